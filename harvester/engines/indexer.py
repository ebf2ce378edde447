"""Brings an engine up to the published snapshot.

An index whose cursor this folder knows gets the changes since then. Any other is
replaced by a fresh load, once that holds the right number of documents. Sending a
change twice is harmless, so a kill at any point loses nothing.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import aclosing
from dataclasses import dataclass, replace
from functools import partial

from harvester.engines.base import Engine, Refusal
from harvester.engines.index_names import is_our_index, new_index_name
from harvester.engines.replacing import refuse_a_takeover, refuse_to_shrink
from harvester.engines.sending import batches, batches_ahead, send_batch
from harvester.engines.state import State
from harvester.engines.survey import Index
from harvester.errors import EngineError
from harvester.settings import Settings
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.summary import Progress
from transforms.views.search import SEARCH_VERSION

_ASK_AGAIN_SECONDS = 0.25
# In a load. Each one changes the state of a whole cluster, which is slow.
_CHECKPOINTS = 20


@dataclass
class Indexed:
    alias: str
    run: int
    filter: str
    index: str = ""
    loaded: bool = False
    """Whether everything was sent, not just changes."""
    sent: int = 0
    deleted: int = 0
    documents: int = 0


class Indexer:
    def __init__(
        self,
        engine: Engine,
        documents: SearchDocuments,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._engine = engine
        self._documents = documents
        self._view = documents.view
        self._settings = settings
        self._progress = progress
        # A restore that loses only quiet nights then costs no fresh load.
        self._run = self._view.last_run_with_changes()
        self.cursor = str(self._view.cursor(self._run))
        self.result = Indexed(engine.alias, self._view.run, documents.wanted.describe())

    async def update(self, indexes: list[Index], rebuild: bool) -> None:
        served = [index for index in indexes if index.is_served]
        index = self._to_carry_on(indexes, rebuild)
        if index and index.state:
            if not index.is_served:
                refuse_a_takeover(self._engine.alias, served, self._view)
            self.result.documents = self._count_from(index.state)
            # This fails if, for instance, someone has emptied the index.
            if await self._catch_up(index.name, index.state):
                await self._serve(index.name, index.state, indexes)
                return
        await self._load_afresh(served, indexes)

    def _to_carry_on(self, indexes: list[Index], rebuild: bool) -> Index | None:
        """An unfinished load before all else, so a killed --rebuild carries on."""
        usable = [index for index in indexes if self._can_follow(index)]
        loading = [index for index in usable if index.is_loading]
        served = [index for index in usable if index.is_served and not rebuild]
        return next(iter(loading + served), None)

    def _can_follow(self, index: Index) -> bool:
        state = index.state
        if not state or not index.is_ours or state.version != SEARCH_VERSION:
            return False
        return state.filter == self._documents.wanted and self._view.knows(state.cursor)

    def _count_from(self, state: State) -> int:
        """A filter can make counting slow, so a quiet night takes the last count."""
        return state.documents if state.run == self._run else self._documents.count()

    async def _load_afresh(self, served: list[Index], indexes: list[Index]) -> None:
        engine = self._engine
        refuse_a_takeover(self._engine.alias, served, self._view)
        count = self.result.documents = self._documents.count()
        await refuse_to_shrink(engine, served, self._documents, count, self._settings)
        for index in indexes:
            if not index.is_served and (index.is_loading or not index.state):
                await engine.drop(index.name)

        name = new_index_name(engine.alias)
        await engine.create(name)
        state = State(
            alias=engine.alias,
            cursor=self.cursor,
            run=self._run,
            loaded_to="",
            current_as_of="",
            last_run_at="",
            is_restricted=self._view.notices.is_restricted,
            filter=self._documents.wanted,
            version=SEARCH_VERSION,
            documents=count,
        )
        if not await self._catch_up(name, state):
            await engine.drop(name)
            # A single Solr is loaded in place, so its documents are being searched.
            is_kept = name in await engine.indexes()
            outcome = "will be loaded again" if is_kept else "was dropped"
            raise EngineError(
                f"{name} did not hold the documents that it accepted, and {outcome}"
            )
        await self._serve(name, state, indexes)

    async def _catch_up(self, index: str, state: State) -> bool:
        """Sends what the index lacks. Returns whether its count is then right."""
        state = self._as_of_now(state)
        refusals: list[Refusal] = []
        if state.is_loading or state.run != self._run:
            # First, so that no restored folder trusts an index that is half updated.
            await self._engine.write_state(index, state, self._documents)
        if state.is_loading:
            refusals += await self._finish_load(index, state)
        # One refused document must not hold back the removals behind it.
        for batch in batches(self._documents.updates(state.run)):
            refusals += await self._send(index, batch)
        if refusals:
            first = refusals[0]
            raise EngineError(
                f"it refused {len(refusals):,} of the documents, "
                f"first {first.id} ({first.reason})"
            )
        return await self._wait_for(
            partial(self._engine.count, index), self.result.documents
        )

    def _as_of_now(self, state: State) -> State:
        return replace(
            state,
            cursor=self.cursor,
            current_as_of=max(state.current_as_of, self._view.current_as_of or ""),
            last_run_at=max(state.last_run_at, self._view.started_at),
        )

    async def _finish_load(self, index: str, state: State) -> list[Refusal]:
        refusals: list[Refusal] = []
        result = self.result
        result.loaded = True
        next_checkpoint = 0
        remaining = self._documents.everything(after=state.loaded_to or "")
        async with aclosing(batches_ahead(remaining)) as ready_batches:
            async for batch in ready_batches:
                refusals += await self._send(index, batch)
                self._progress(self._engine.name, result.sent, result.documents)
                if not refusals and result.sent >= next_checkpoint:
                    next_checkpoint = result.sent + result.documents // _CHECKPOINTS
                    state = replace(state, loaded_to=batch[-1].id)
                    await self._engine.write_state(index, state, self._documents)
        return refusals

    async def _send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        refusals = await send_batch(self._engine, index, batch)
        for update in batch:
            if update.document is None:
                self.result.deleted += 1
            else:
                self.result.sent += 1
        return refusals

    async def _wait_for(
        self, read: Callable[[], Awaitable[object]], *wanted: object
    ) -> bool:
        """In a cluster, the node that we ask may be a second or more behind."""
        deadline = time.monotonic() + self._settings.timeout
        while await read() not in wanted:
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(_ASK_AGAIN_SECONDS)
        return True

    async def _serve(self, name: str, state: State, indexes: list[Index]) -> None:
        engine = self._engine
        others = [each.name for each in indexes if each.is_ours and each.name != name]
        await engine.point(name, replaced=others)
        state = replace(
            self._as_of_now(state),
            run=self._run,
            loaded_to=None,
            documents=self.result.documents,
        )
        await engine.write_state(name, state, self._documents)
        # In Solr, an index with no document has no state.
        await self._wait_for(partial(engine.read_state, name), state, None)
        for other in others:
            # The operator named any other, when restoring it.
            if is_our_index(other, engine.alias):
                await engine.drop(other)
        self.result.index = name
