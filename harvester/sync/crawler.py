"""Takes one entity's records from the API into the store.

A page's records and its checkpoint commit together. The records of a large page commit
in parts, before its checkpoint, so a kill only means reading that page again.
"""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from harvester.errors import GiveUpStep
from harvester.nma.answers import STORED_AS_NOTHING, NoRecord
from harvester.nma.bodies import InvalidBody, OversizedBody, ValidBody
from harvester.nma.failures import CoreStaysDown
from harvester.nma.large_pages import read_large_page
from harvester.nma.pages import (
    EmptyRecord,
    Item,
    LiveRecord,
    Page,
    Tombstone,
    UnreadableRecord,
    item_of,
    read_page,
)
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.checkpoints import Checkpoint, Read
from harvester.store.packing import PackedBatch, quick_digest
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.sync.context import RunContext
from harvester.sync.old_answers import OldAnswers
from harvester.sync.setting_aside import set_aside
from harvester.system.tasks import for_each

T = TypeVar("T")

# Documents can be hundreds of times the size of their record. So a page of more than
# this is mapped and saved in parts, and only one such part is in memory at a time.
_PART_BYTES = 1 << 20
# Each costs all of its retries, so a fault that they share must end the step soon.
_MOST_FAILED_REQUESTS = 3


class Crawler:
    def __init__(self, context: RunContext, entity: str) -> None:
        self.entity = entity
        self.whole_listing = Query(entity)
        self.records_read = 0
        self.has_pieced_a_page = False
        """Whether a page of the whole listing was put together from several answers."""
        self._run = context.run
        self._started = context.started
        self._is_forced = context.settings.full
        self._api = context.api
        self._store = context.store
        self._mapper = context.mapper
        self._memory = context.memory
        self._old_answers = OldAnswers(context.store, entity)
        # A blank is a record that the museum has stored as nothing.
        self._has_met_a_blank = False

    @property
    def has_used_old_answers(self) -> bool:
        return self._old_answers.were_used

    def begin_read(self, query: Query) -> Read:
        return self._store.checkpoints.begin(
            self.entity, query.filter, self._started, forced=self._is_forced
        )

    async def for_each(
        self, items: Iterable[T], take: Callable[[T], Awaitable[object]]
    ) -> None:
        """Side by side. One that is given up fails the step, but not the others."""
        failures: list[GiveUpStep] = []

        async def try_to_take(item: T) -> None:
            try:
                await take(item)
            except GiveUpStep as failure:
                failures.append(failure)
            if len(failures) >= _MOST_FAILED_REQUESTS:
                raise failures[0]

        await for_each(items, try_to_take, self._memory.pages_at_once)
        if failures:
            raise failures[0]

    async def take_page(
        self,
        query: Query,
        offset: int,
        read: Read | None = None,
        limit: int = PAGE_SIZE,
    ) -> Page:
        """Fetches, maps and stores a page. With a `read`, saves a checkpoint too."""
        async with self._memory.unsaved_pages:
            page = await read_page(self._api, query, offset, limit)
            if isinstance(page, OversizedBody):
                page = await self._take_large_page(query, offset, limit, page.total)
                unsaved = []
            else:
                unsaved = self._old_answers.usable_items(page)
            self._note_page(query, page)
            if _source_bytes(unsaved) > _PART_BYTES:
                await self._save_in_parts(unsaved, query.is_unfiltered)
                unsaved = []
            batch = await self._map_changed(unsaved)
            with self._store.db.transaction():
                self._save(unsaved, batch, query.is_unfiltered)
                if read:
                    self._save_checkpoint(read, page)
        return page

    async def look_up(self, source_id: str) -> Item | NoRecord:
        """Asks for one record, and stores it if it is there."""
        async with self._memory.unsaved_pages:
            item = await self._ask_for(source_id)
            self._old_answers.note([source_id], predates_run_by=None)
            if not isinstance(item, NoRecord):
                await self._save_in_parts([item], in_listing=False)
        return item

    def remove(self, ids: list[str], leaving: str | None) -> None:
        """`leaving` is the state in which the bare ids stay. None forgets them."""
        with self._store.db.transaction():
            self._old_answers.note(ids, predates_run_by=None)
            self._store.records.remove(self._run, self.entity, ids, leaving)

    async def _take_large_page(
        self, query: Query, offset: int, limit: int, total: int | None
    ) -> Page:
        save = partial(self._save_in_parts, in_listing=query.is_unfiltered)
        async with self._memory.one_large_page:
            return await read_large_page(self._api, query, offset, limit, total, save)

    def _note_page(self, query: Query, page: Page) -> None:
        self._old_answers.note(page.ids, page.predates_run_by)
        if page.is_pieced and query == self.whole_listing:
            self.has_pieced_a_page = True
        if STORED_AS_NOTHING in page.holes.values():
            self._has_met_a_blank = True

    def _save_checkpoint(self, read: Read, page: Page) -> None:
        checkpoints = self._store.checkpoints
        checkpoints.save(read, checkpoint_of(page), page.ids)
        if page.predates_run_by:
            checkpoints.backdate(read, self._started - page.predates_run_by)

    async def _ask_for(self, source_id: str) -> Item | NoRecord:
        try:
            body = await self._api.look_up(self.entity, source_id)
        except CoreStaysDown:
            # A record that is stored as nothing gives the same answer, for ever.
            if not self._has_met_a_blank:
                raise
            return UnreadableRecord(source_id, STORED_AS_NOTHING)
        return _item_asked_for(source_id, body)

    async def _save_in_parts(self, items: list[Item], in_listing: bool) -> None:
        for part in _parts(items):
            async with self._memory.one_part:
                await self._map_and_save(part, in_listing)

    async def _map_and_save(self, items: list[Item], in_listing: bool) -> None:
        batch = await self._map_changed(items)
        with self._store.db.transaction():
            self._save(items, batch, in_listing)

    async def _map_changed(self, items: list[Item]) -> PackedBatch:
        """Leaves out each record that the store already has, byte for byte."""
        sources = {
            item.id: item.source for item in items if isinstance(item, LiveRecord)
        }
        stored_digests = self._store.records.digests(self.entity, sources)
        for source_id, digest in stored_digests.items():
            if digest == quick_digest(sources[source_id]):
                del sources[source_id]
        return await self._mapper.map(self.entity, list(sources.items()))

    def _save(self, items: list[Item], batch: PackedBatch, in_listing: bool) -> None:
        """`in_listing` says that the items came from the entity's whole listing."""
        store = self._store
        accepted_ids = []
        tombstone_ids = set()
        why_unreadable = {}
        for item in items:
            if isinstance(item, LiveRecord):
                if item.id not in batch.rejected:
                    accepted_ids.append(item.id)
            elif isinstance(item, Tombstone):
                tombstone_ids.add(item.id)
            elif isinstance(item, EmptyRecord):
                store.records.note_empty(self.entity)
            elif item.id is not None:
                why_unreadable[item.id] = item.reason

        self.records_read += len(items)
        store.records.save(self._run, self.entity, batch)
        store.facts.known_writes[self.entity] += len(batch.records)
        store.quarantine.release(self.entity, accepted_ids)
        if tombstone_ids:
            self._withdraw(list(tombstone_ids), in_listing)
        for source_id, reason in why_unreadable.items():
            set_aside(store, self._run, self.entity, source_id, reason)
            store.quarantine.set_source(self.entity, source_id, None)
        for source_id, (reason, source, bug) in batch.rejected.items():
            set_aside(store, self._run, self.entity, source_id, reason, bug)
            store.quarantine.set_source(self.entity, source_id, source)

    def _withdraw(self, ids: list[str], in_listing: bool) -> None:
        store = self._store
        # Only the listing itself can show that an unlisted tombstone is listed again.
        settled = (WITHDRAWN,) if in_listing else (WITHDRAWN, UNLISTED)
        states = store.records.states(self.entity, ids)
        new = [source_id for source_id in ids if states.get(source_id) not in settled]
        store.records.remove(self._run, self.entity, new, leaving=WITHDRAWN)
        store.facts.known_writes[self.entity] += len(new)


def _source_bytes(items: list[Item]) -> int:
    return sum(len(item.source) for item in items if isinstance(item, LiveRecord))


def _parts(items: list[Item]) -> Iterator[list[Item]]:
    """Only a single record makes a part of more than `_PART_BYTES`."""
    part: list[Item] = []
    size = 0
    for item in items:
        item_size = _source_bytes([item])
        if part and size + item_size > _PART_BYTES:
            yield part
            part = []
            size = 0
        part.append(item)
        size += item_size
    yield part


def _item_asked_for(
    source_id: str, body: ValidBody | InvalidBody | NoRecord
) -> Item | NoRecord:
    if isinstance(body, NoRecord):
        return body
    if isinstance(body, InvalidBody):
        return UnreadableRecord(source_id, body.reason)
    item = item_of(body.records[0])
    if isinstance(item, UnreadableRecord):
        return UnreadableRecord(source_id, item.reason)
    if item.id != source_id:
        return UnreadableRecord(source_id, "the API answers with another record")
    return item


def checkpoint_of(page: Page) -> Checkpoint:
    return Checkpoint(
        start=page.offset,
        size=len(page.items),
        total=page.total,
        first=page.ids[0] if page.ids else None,
        last=page.ids[-1] if page.ids else None,
        ascending=page.ascending,
        holes=page.holes,
    )
