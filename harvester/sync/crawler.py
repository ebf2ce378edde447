"""Takes one entity's records from the API into the store.

A page's records and its checkpoint commit together. The records of a large page commit
in parts, before its checkpoint, so a kill only means reading that page again.
"""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from harvester.errors import GiveUpStep
from harvester.nma.answers import STORED_AS_NOTHING, NoRecord
from harvester.nma.bodies import UnreadableBody, ValidBody
from harvester.nma.failures import CoreStaysDown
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
from harvester.nma.pieces import read_in_pieces
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.checkpoints import Bookmark, Checkpoint, Read
from harvester.store.packing import PackedBatch, quick_digest
from harvester.store.records import LISTED, UNLISTED, WITHDRAWN
from harvester.sync.context import RunContext
from harvester.sync.setting_aside import set_aside
from harvester.system.tasks import for_each

T = TypeVar("T")

# Documents can be hundreds of times the size of their record. So a page of more than
# this is mapped and saved in parts, and only one such part is in memory at a time.
_PART_BYTES = 1 << 20
# Each costs all of its retries, so a fault that they share must end the step soon.
_MOST_FAILED_REQUESTS = 3


class TakenPage(NamedTuple):
    page: Page
    news: int
    """How many of its records were new to us, or had changed."""


class Crawler:
    def __init__(self, context: RunContext, listing: Query) -> None:
        """`listing` is the search that the folder keeps a copy of."""
        self.context = context
        self.store = context.store
        self.listing = listing
        self.entity = listing.entity
        self.records_read = 0
        self._run = context.run
        self._api = context.api
        self._memory = context.memory

    def begin_read(self, query: Query, bookmark: Bookmark | None = None) -> Read:
        return self.store.checkpoints.begin(
            self.entity,
            query.filter,
            self.context.started,
            forced=self.context.settings.full,
            bookmark=bookmark,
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
    ) -> TakenPage:
        """Fetches, maps and stores a page. With a `read`, saves a checkpoint too."""
        in_listing = query.filter == self.listing.filter
        news = 0

        async def save_ahead(items: list[Item]) -> None:
            nonlocal news
            news += await self._save_in_parts(items, in_listing)

        async with self._memory.unsaved_pages:
            page = await read_page(self._api, query, offset, limit)
            unsaved = []
            if isinstance(page, UnreadableBody):
                async with self._memory.one_large_page:
                    page = await read_in_pieces(
                        self._api, query, offset, limit, page.total, save_ahead
                    )
            elif _source_bytes(page.items) > _PART_BYTES:
                await save_ahead(page.items)
            else:
                unsaved = page.items
            batch = await self._map_changed(unsaved)
            with self.store.db.transaction():
                news += self._save(unsaved, batch, in_listing)
                if read:
                    self.store.checkpoints.save(read, checkpoint_of(page), page.ids)
        return TakenPage(page, news)

    async def look_up(self, source_id: str) -> Item | NoRecord:
        """Asks for one record, and stores it if it is there."""
        async with self._memory.unsaved_pages:
            item = await self._ask_for(source_id)
            if not isinstance(item, NoRecord):
                await self._save_in_parts([item], in_listing=False)
        return item

    def remove(self, ids: list[str], leaving: str | None) -> None:
        """`leaving` is the state in which the bare ids stay. None forgets them."""
        with self.store.db.transaction():
            self.store.records.remove(self._run, self.entity, ids, leaving)

    async def _ask_for(self, source_id: str) -> Item | NoRecord:
        try:
            body = await self._api.look_up(self.entity, source_id)
        except CoreStaysDown:
            # A record that is stored as nothing gives the same answer, for ever.
            entries = self.store.quarantine.entries(self.entity)
            if not any(entry.reason == STORED_AS_NOTHING for entry in entries):
                raise
            return UnreadableRecord(source_id, STORED_AS_NOTHING)
        return _item_asked_for(source_id, body)

    async def _save_in_parts(self, items: list[Item], in_listing: bool) -> int:
        news = 0
        for part in _parts(items):
            async with self._memory.one_part:
                news += await self._map_and_save(part, in_listing)
        return news

    async def _map_and_save(self, items: list[Item], in_listing: bool) -> int:
        batch = await self._map_changed(items)
        with self.store.db.transaction():
            return self._save(items, batch, in_listing)

    async def _map_changed(self, items: list[Item]) -> PackedBatch:
        """Leaves out each record that the store already has, byte for byte."""
        sources = {
            item.id: item.source for item in items if isinstance(item, LiveRecord)
        }
        stored_digests = self.store.records.digests(self.entity, sources)
        for source_id, digest in stored_digests.items():
            if digest == quick_digest(sources[source_id]):
                del sources[source_id]
        return await self.context.mapper.map(self.entity, list(sources.items()))

    def _save(self, items: list[Item], batch: PackedBatch, in_listing: bool) -> int:
        """Returns how many were news. `in_listing` says that they are all counted."""
        store = self.store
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
        store.quarantine.release(self.entity, accepted_ids)
        withdrawals = self._withdraw(tombstone_ids, in_listing)
        for source_id, reason in why_unreadable.items():
            set_aside(store, self._run, self.entity, source_id, reason)
            store.quarantine.set_source(self.entity, source_id, None)
        for source_id, (reason, source, bug) in batch.rejected.items():
            set_aside(store, self._run, self.entity, source_id, reason, bug)
            store.quarantine.set_source(self.entity, source_id, source)
        return len(batch.records) + withdrawals

    def _withdraw(self, ids: set[str], in_listing: bool) -> int:
        """Returns how many of the tombstones were news."""
        records = self.store.records
        states = records.states(self.entity, ids)
        news = 0
        for source_id in ids:
            # Our count may be too high, but never too low: that could hide a removal.
            # The latest writes will show a new one, if the API counts it.
            is_new = source_id not in states
            may_be_counted = is_new and not self.context.settings.latest_writes
            is_counted = in_listing or may_be_counted or states.get(source_id) in LISTED
            state = WITHDRAWN if is_counted else UNLISTED
            if states.get(source_id) != state:
                records.remove(self._run, self.entity, [source_id], leaving=state)
                news += 1
            if is_new:
                records.note_as_news(self.entity, source_id)
        return news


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
    source_id: str, body: ValidBody | UnreadableBody | NoRecord
) -> Item | NoRecord:
    if isinstance(body, NoRecord):
        return body
    if isinstance(body, UnreadableBody):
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
