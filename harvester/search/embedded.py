"""Keeps the embedded index in step with the snapshot, and searches it. An index that is behind never answers."""

import asyncio
import os
import sqlite3
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, closing, suppress
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError, StorageError
from harvester.search.feed import Feed, Position
from harvester.search.fulltext import FullText, Search
from harvester.snapshot.published import open_published
from harvester.store import opening
from harvester.store.database import STORE_NAME, Database, family
from harvester.store.failures import Damaged, storage_errors

INDEX_NAME = "search.sqlite"
MAX_QUERY_CHARACTERS = 1000
# Long enough for another process to build the whole index.
_WAIT_SECONDS = 600

Notify = Callable[[str], None]


def _say_nothing(message: str) -> None:
    pass


async def search(out: Path, wanted: Search, notify: Notify = _say_nothing) -> list[dict[str, Any]]:
    if any(
        len(text or "") > MAX_QUERY_CHARACTERS for text in (wanted.text, wanted.type, wanted.material, wanted.place)
    ):
        raise SettingsError(f"A query may have up to {MAX_QUERY_CHARACTERS:,} characters.")
    try:
        async with _current_index(out, notify) as index:
            return index.search(wanted)
    except Damaged as error:
        _discard_damaged(out, error)
        async with _current_index(out, notify) as index:
            return index.search(wanted)


async def refresh_if_built(out: Path) -> None:
    if (out / INDEX_NAME).exists():
        try:
            await _refresh(out, _say_nothing, wait=5)
        except Damaged as error:
            _discard_damaged(out, error)
            await _refresh(out, _say_nothing, wait=5)


def indexed_run(out: Path) -> int | None:
    with suppress(sqlite3.Error, OSError, ValueError, StorageError), opening.reading(out / INDEX_NAME) as db:
        position = FullText(db).position()
        return Position(*position).run if position else None
    return None


@asynccontextmanager
async def _current_index(out: Path, notify: Notify) -> AsyncIterator[FullText]:
    path = out / INDEX_NAME
    # Opened first, so that a folder with no harvest gets no index file.
    with open_published(out) as view:
        position = list(Feed(view).position)
    with storage_errors(path), ExitStack() as held:
        if opening.may_write(out):
            await _refresh(out, notify, _WAIT_SECONDS)
            db = held.enter_context(opening.reading(path))
        else:
            shared = held.enter_context(opening.reading(path)) if os.access(path, os.R_OK) else None
            if shared and FullText(shared).position() == position:
                db = shared
            else:
                db = held.enter_context(closing(opening.scratch()))
                await _fill_private(out, db, shared, notify)
        yield FullText(db)


async def _fill_private(out: Path, db: Database, shared: Database | None, notify: Notify) -> None:
    notify(
        f"The index {(out / INDEX_NAME).absolute()} is {'behind' if shared else 'missing'} and cannot be written from "
        "here, so this search uses a temporary one. To save that time, have the folder's owner run `harvest search`."
    )
    if shared:
        shared.backup(db)
    await _bring_up_to_date(out, db, _say_nothing)


async def _refresh(out: Path, notify: Notify, wait: float) -> None:
    path = out / INDEX_NAME
    with storage_errors(path):
        if any(file.exists() and not os.access(file, os.W_OK) for file in family(path)):
            # Another user left it, and it would keep withdrawn words for ever.
            _delete(path)
        with opening.writing(path, like=out / STORE_NAME, wait=wait) as db:
            with open_published(out) as view:
                position = list(Feed(view).position)
            if FullText(db).position() != position:
                opening.prepare_for_writing(db)
                await _bring_up_to_date(out, db, notify)
            await db.scrub()


async def _bring_up_to_date(out: Path, db: Database, notify: Notify) -> None:
    index, path = FullText(db), out / INDEX_NAME
    # One transaction, so a kill leaves the index as it was. The view opens inside it, so it is never
    # older than what another process has just indexed.
    with db.transaction():
        stored = index.position()
        with open_published(out) as view:
            feed = Feed(view)
            if stored and feed.continues(earlier := Position(*stored)):
                updates = feed.updates(earlier.run)
            else:
                notify(f"Indexing {feed.count():,} records, once...")
                updates = feed.everything()
                with storage_errors(path):
                    index.clear()
            for count, (uri, doc) in enumerate(updates):
                # Without this the view would take the index's failure for the store's.
                with storage_errors(path):
                    index.put(uri, doc)
                if count % 500 == 0:
                    await asyncio.sleep(0)
        index.forget_deleted_words()
        index.set_position(feed.position)


def _discard_damaged(out: Path, error: Damaged) -> None:
    if error.path.name != INDEX_NAME:
        raise error
    if not opening.may_write(out):
        raise StorageError(f"{error.path.absolute()} is damaged. Its owner's next search or harvest builds it again.")
    with storage_errors(error.path):
        _delete(error.path)


def _delete(path: Path) -> None:
    for file in reversed(family(path)):
        file.unlink(missing_ok=True)
