"""One update of one target: its lock, its connection, its note and its errors."""

import traceback
from dataclasses import replace
from pathlib import Path

import aiohttp

from harvester.engines.base import Engine
from harvester.engines.connecting import connect
from harvester.engines.indexer import Indexed, Indexer
from harvester.engines.notes import Note, note_path, read_note
from harvester.engines.replacing import LoadRefused
from harvester.engines.survey import survey
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.snapshot.published import Published, open_published
from harvester.snapshot.search_documents import SearchDocuments
from harvester.store.database import STORE_NAME
from harvester.store.failures import storage_errors
from harvester.store.store import check_owner
from harvester.summary import Progress, no_progress
from harvester.system.files import exclusive
from harvester.system.logs import log
from harvester.system.ownership import make_folder
from harvester.system.web import open_session

# What reading an answer raises when the server is not the engine that we expect.
_WRONG_SHAPE_ERRORS = (ValueError, KeyError, TypeError, AttributeError)


async def update_target(
    settings: Settings,
    target: Target,
    rebuild: bool = False,
    progress: Progress = no_progress,
) -> Indexed:
    with open_published(settings.out) as view:
        alias = target.name or view.notices.default_alias
        check_owner(settings.out)
        make_folder(settings.out / "targets", like=settings.out / STORE_NAME)
    target = replace(target, name=alias)
    name = f"{target.engine} index {alias} at {target.url}"
    lock = note_path(settings.out, target.url, alias).with_suffix(".lock")
    timeout = aiohttp.ClientTimeout(
        sock_connect=min(settings.timeout, 10), total=settings.timeout * 4
    )
    with (
        storage_errors(settings.out / STORE_NAME),
        exclusive(lock, f"Another process is updating the {name}."),
        open_published(settings.out) as view,
    ):
        async with open_session(target.url, timeout) as session:
            try:
                engine = await connect(session, settings, target)
                result = await _update(
                    engine, view, settings, target, rebuild, progress
                )
            except LoadRefused as error:
                raise EngineError(f"The {name} {error}") from None
            except EngineError as error:
                raise _left_behind(name, str(error)) from error
            except _WRONG_SHAPE_ERRORS as error:
                _log_unexpected(error)
                cause = f"it does not answer as {target.engine} does"
                raise _left_behind(name, cause) from error
    log.info(
        "indexed",
        engine=target.engine,
        url=target.url,
        alias=alias,
        sent=result.sent,
        deleted=result.deleted,
    )
    return result


async def _update(
    engine: Engine,
    view: Published,
    settings: Settings,
    target: Target,
    rebuild: bool,
    progress: Progress,
) -> Indexed:
    out = settings.out
    last_note = read_note(note_path(out, target.url, engine.alias))
    last_note = last_note or Note(target.engine, target.url, engine.alias)
    may_skip_state = rebuild and settings.allow_deletes
    indexes = await survey(engine, view, last_note, may_skip_state)
    if not any(index.is_served for index in indexes):
        replace(last_note, run=None).save(out)

    wanted = target.filter
    if target.keeps_filter:
        # In Solr, an index with no document has no state.
        states = [index.state for index in indexes if index.state]
        wanted = states[0].filter if states else last_note.filter
    indexer = Indexer(engine, SearchDocuments(view, wanted), settings, progress)
    await indexer.update(indexes, rebuild)

    note = Note(
        engine=target.engine,
        url=target.url,
        alias=engine.alias,
        index=indexer.result.index,
        run=view.run,
        cursor=indexer.cursor,
        filter=wanted,
    )
    note.save(out)
    return indexer.result


def _log_unexpected(error: Exception) -> None:
    """The fault may be ours and not the engine's, so the log says where it arose."""
    *_, frame = traceback.extract_tb(error.__traceback__)
    where = f"{Path(frame.filename).name}:{frame.lineno}"
    cause = f"{type(error).__name__} at {where}: {str(error)[:200]}"
    log.warning("unexpected_answer", message=f"Could not use an answer. {cause}")


def _left_behind(name: str, cause: str) -> EngineError:
    return EngineError(
        f"The {name} is behind: {cause}. "
        "Once that is mended, the next update catches it up."
    )
