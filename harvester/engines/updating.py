"""Brings an engine up to the published snapshot.

A load goes into a new index, and the alias moves only once that index holds the right
number of documents. After that only changes are sent. Sending a change twice is
harmless, so a kill at any point loses nothing.
"""

import asyncio
import time
import traceback
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass
from pathlib import Path

import aiohttp

from harvester.engines.base import Engine, Refusal
from harvester.engines.connecting import connect
from harvester.engines.index_names import is_our_index, new_index_name
from harvester.engines.sending import batches, batches_ahead, send_batch
from harvester.engines.shrinking import LoadHeld, ShrinkGuard
from harvester.engines.target_state import (
    TargetState,
    read_state,
    state_path,
)
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.snapshot.position import published_position
from harvester.snapshot.published import open_published
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.store.database import STORE_NAME
from harvester.store.failures import storage_errors
from harvester.store.store import check_owner
from harvester.summary import Progress, no_progress
from harvester.system.files import exclusive
from harvester.system.logs import log
from harvester.system.ownership import make_folder
from harvester.system.web import open_session

_COUNT_AGAIN_SECONDS = 0.25
# What reading an answer raises when the server is not the engine that we expect.
_WRONG_SHAPE_ERRORS = (ValueError, KeyError, TypeError, AttributeError)


@dataclass
class Indexed:
    alias: str
    run: int
    index: str = ""
    loaded: bool = False
    """Whether everything was sent, not just changes."""
    sent: int = 0
    deleted: int = 0
    documents: int = 0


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
    name = _describe(target, alias)
    lock = state_path(settings.out, target.url, alias).with_suffix(".lock")
    timeout = aiohttp.ClientTimeout(
        sock_connect=min(settings.timeout, 10), total=settings.timeout * 4
    )
    with (
        storage_errors(settings.out / STORE_NAME),
        exclusive(lock, f"Another process is updating the {name}."),
        open_published(settings.out) as view,
    ):
        async with open_session(target.url, timeout) as session:
            documents = SearchDocuments(view, target.filter)
            try:
                engine = await connect(session, settings, target, alias)
                indexer = _Indexer(engine, documents, settings, target, alias, progress)
                result = await indexer.run(rebuild)
            except LoadHeld:
                raise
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


def _describe(target: Target, alias: str) -> str:
    return f"{target.engine} index {alias} at {target.url}"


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


class _Indexer:
    def __init__(
        self,
        engine: Engine,
        documents: SearchDocuments,
        settings: Settings,
        target: Target,
        alias: str,
        progress: Progress,
    ) -> None:
        self._engine = engine
        self._documents = documents
        self._settings = settings
        self._out = settings.out
        self._seconds_to_settle = settings.timeout
        self._target = target
        self._alias = alias
        self._progress = progress
        self._position = published_position(documents.view)
        self._result = Indexed(alias=alias, run=self._position.run)

    async def run(self, rebuild: bool) -> Indexed:
        existing = await self._engine.indexes(self._alias)
        if self._alias in existing:
            raise EngineError(
                f"an index is already called {self._alias}, so no alias can be; "
                "choose another --name"
            )
        aliased = await self._engine.aliased(self._alias)
        serving = [index for index in aliased if index in existing]
        state = read_state(state_path(self._out, self._target.url, self._alias))
        if state and not serving:
            state.alias_run = None
            state.save(self._out)

        self._result.documents = self._count_documents(state)

        is_up_to_date = False
        if state and self._can_carry_on(state, existing, rebuild):
            others = [index for index in serving if index != state.index]
            await self._refuse_to_shrink(others, state)
            await self._send_what_is_missing(state)
            # The count is wrong if, for instance, someone has emptied the index.
            is_up_to_date = await self._wait_for_right_count(state.index)
        if state is None or not is_up_to_date:
            await self._refuse_to_shrink(serving, state)
            await self._drop_ours(existing, keep=serving)
            alias_run = state.alias_run if state else None
            state = await self._load_new_index(alias_run, replaces=serving)

        await self._engine.point(self._alias, state.index)
        state.alias_run = state.position.run
        state.save(self._out)
        await self._drop_ours(existing, keep=[state.index])
        self._result.index = state.index
        return self._result

    def _count_documents(self, state: TargetState | None) -> int:
        """A filter can make that slow, so a quiet night takes the last count."""
        view = self._documents.view
        if state and state.documents is not None and self._follows_on(state):
            is_quiet = view.end_of(state.position.run) == view.end_of(view.run)
            if is_quiet:
                return state.documents
        return self._documents.count()

    def _follows_on(self, state: TargetState) -> bool:
        has_same_filter = state.filter == self._target.filter.describe()
        return has_same_filter and state.position.leads_to(self._documents.view)

    async def _refuse_to_shrink(
        self, replaced: list[str], state: TargetState | None
    ) -> None:
        guard = ShrinkGuard(self._documents.view, self._settings, self._target, state)
        if guard.may_replace(replaced):
            return
        served = 0
        for index in replaced:
            served += await self._count_served(index, state)
        guard.check(
            _describe(self._target, self._alias), served, self._result.documents
        )

    async def _count_served(self, index: str, state: TargetState | None) -> int:
        try:
            return await self._engine.count_served(index)
        except EngineError as error:
            # A fresh load is the cure for an index that has lost a shard.
            if state and state.index == index:
                return state.documents or 0
            raise EngineError(
                f"{error}, so {index} may be larger than its replacement; "
                "--allow-deletes replaces it uncounted"
            ) from error

    def _can_carry_on(
        self, state: TargetState, existing: list[str], rebuild: bool
    ) -> bool:
        if state.index not in existing or not self._follows_on(state):
            return False
        if rebuild:
            # A --rebuild that was killed carries on; a finished one starts again.
            return state.is_loading
        return True

    async def _drop_ours(self, indexes: list[str], keep: list[str]) -> None:
        for index in indexes:
            if index not in keep and is_our_index(index, self._alias):
                await self._engine.drop(index)

    async def _load_new_index(
        self, alias_run: int | None, replaces: list[str]
    ) -> TargetState:
        index = new_index_name(self._alias)
        await self._engine.create(index)
        state = TargetState(
            engine=self._target.engine,
            url=self._target.url,
            alias=self._alias,
            index=index,
            position=self._position,
            loaded_to="",
            alias_run=alias_run,
            filter=self._target.filter.describe(),
            documents=self._result.documents,
            replaces=replaces,
        )
        state.save(self._out)
        await self._send_what_is_missing(state)
        has_right_count = await self._wait_for_right_count(index)
        if not has_right_count:
            await self._engine.drop(index)
            outcome = "was dropped"
            if index in await self._engine.indexes(self._alias):
                # A single Solr is loaded in place, so its documents are being searched.
                outcome = "will be loaded again"
            raise EngineError(
                f"{index} did not hold the documents that it accepted, and {outcome}"
            )
        return state

    async def _send_what_is_missing(self, state: TargetState) -> None:
        """The rest of an unfinished load, then the changes since the state's run."""
        refusals: list[Refusal] = []
        if state.loaded_to is not None:
            refusals += await self._finish_load(state, after=state.loaded_to)
        # One refused document must not hold back the removals behind it.
        for batch in batches(self._documents.updates(state.position.run)):
            refusals += await self._send(state.index, batch)
        if refusals:
            first = refusals[0]
            raise EngineError(
                f"it refused {len(refusals):,} of the documents, "
                f"first {first.id} ({first.reason})"
            )
        state.position = self._position
        state.documents = self._result.documents
        state.loaded_to = None
        state.save(self._out)

    async def _finish_load(self, state: TargetState, after: str) -> list[Refusal]:
        refusals: list[Refusal] = []
        result = self._result
        result.loaded = True
        remaining = self._documents.everything(after)
        async with aclosing(batches_ahead(remaining)) as ready_batches:
            async for batch in ready_batches:
                refusals += await self._send(state.index, batch)
                self._progress(self._target.engine, result.sent, result.documents)
                if not refusals:
                    state.loaded_to = batch[-1].id
                    state.save(self._out)
        return refusals

    async def _send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        refusals = await send_batch(self._engine, index, batch)
        for update in batch:
            if update.document is None:
                self._result.deleted += 1
            else:
                self._result.sent += 1
        return refusals

    async def _wait_for_right_count(self, index: str) -> bool:
        """False if the count stays wrong.

        In a cluster, the node that we ask may be a second or more behind the one that
        took the documents.
        """
        deadline = time.monotonic() + self._seconds_to_settle
        while True:
            count = await self._engine.count(index)
            if count == self._result.documents:
                return True
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(_COUNT_AGAIN_SECONDS)
