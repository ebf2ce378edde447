"""Takes records from the API into the store.

A page's records and its checkpoint commit together. The records of a large page commit
in parts, before its checkpoint, so a kill only means reading that page again.
"""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from harvester.mapping.workers import Mapper
from harvester.nma.answers import STORED_AS_NOTHING, CoreStaysDown, NoRecord
from harvester.nma.bodies import InvalidBody, OversizedBody, ValidBody
from harvester.nma.client import Api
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
from harvester.settings import Settings
from harvester.store.checkpoints import Checkpoint, Read
from harvester.store.packing import PackedBatch, quick_digest
from harvester.store.quarantine import Quarantined
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.store.store import Store
from harvester.summary import Progress, Summary
from harvester.system.logs import log

# These and the pages in flight are all that a kill can lose.
_PAGES_BEING_MAPPED = 2
# Documents can be hundreds of times the size of their record. So a page of more than
# this is mapped and saved in parts, and only one such part is in memory at a time.
_PART_BYTES = 1 << 20


@dataclass
class Crawler:
    api: Api
    store: Store
    mapper: Mapper
    settings: Settings
    started: datetime
    summary: Summary
    progress: Progress
    pages_at_once: int = field(init=False)
    pieced_entities: set[str] = field(init=False, default_factory=set)
    """Those with a page that was too large to read at once."""

    def __post_init__(self) -> None:
        self.pages_at_once = self.settings.concurrency + _PAGES_BEING_MAPPED
        # These three bound how much of the API's text is in memory at a time.
        self._unsaved_pages = asyncio.Semaphore(self.pages_at_once)
        self._one_large_page = asyncio.Lock()
        self._one_part = asyncio.Lock()
        # A blank is a record that the museum has stored as nothing.
        self._entities_with_a_blank: set[str] = set()

    async def take_page(
        self,
        query: Query,
        offset: int,
        read: Read | None = None,
        limit: int = PAGE_SIZE,
    ) -> Page:
        """Fetches, maps and stores a page. With a `read`, saves a checkpoint too."""
        entity = query.entity
        in_listing = query.is_unfiltered
        save_in_parts = partial(self._save_in_parts, entity, in_listing=in_listing)
        async with self._unsaved_pages:
            page = await read_page(self.api, query, offset, limit)
            # A large page is saved in parts first, which leaves only its checkpoint.
            unsaved: list[Item] = []
            if isinstance(page, OversizedBody):
                self.pieced_entities.add(entity)
                async with self._one_large_page:
                    page = await read_large_page(
                        self.api, query, offset, limit, save_in_parts
                    )
            elif _source_bytes(page.items) > _PART_BYTES:
                await save_in_parts(page.items)
            else:
                unsaved = page.items
            if STORED_AS_NOTHING in page.holes.values():
                self._entities_with_a_blank.add(entity)
            batch = await self._map_changed(entity, unsaved)
            with self.store.db.transaction():
                self._save(entity, unsaved, batch, in_listing)
                if read:
                    self.store.checkpoints.save(read, checkpoint_of(page), page.ids)
        return page

    async def look_up(self, entity: str, source_id: str) -> Item | NoRecord:
        """Asks for one record, and stores it if it is there."""
        async with self._unsaved_pages:
            item = await self._ask_for(entity, source_id)
            if not isinstance(item, NoRecord):
                await self._save_in_parts(entity, [item], in_listing=False)
        return item

    async def _ask_for(self, entity: str, source_id: str) -> Item | NoRecord:
        try:
            return _item_asked_for(source_id, await self.api.look_up(entity, source_id))
        except CoreStaysDown:
            # A record that is stored as nothing gives the same answer, for ever.
            if entity not in self._entities_with_a_blank:
                raise
            return UnreadableRecord(source_id, STORED_AS_NOTHING)

    async def retry(self, entry: Quarantined) -> None:
        """Asks again for a record in quarantine."""
        if entry.position is not None:
            # A hole has no id to ask for, so the page around it is read.
            offset = max(0, entry.position - PAGE_SIZE // 2)
            page = await self.take_page(Query(entry.entity), offset)
            if not page.holes:
                self.store.quarantine.release(entry.entity, [entry.id])
            return
        answer = await self.look_up(entry.entity, entry.id)
        if answer is NoRecord.WITHDRAWN:
            self.remove(entry.entity, [entry.id], leaving=WITHDRAWN)

    def remove(self, entity: str, ids: list[str], leaving: str | None) -> None:
        """`leaving` is the state in which the bare ids stay. None forgets them."""
        with self.store.db.transaction():
            self.store.records.remove(self.summary.run, entity, ids, leaving)

    async def _save_in_parts(
        self, entity: str, items: list[Item], in_listing: bool
    ) -> None:
        for part in _parts(items):
            async with self._one_part:
                await self._map_and_save(entity, part, in_listing)

    async def _map_and_save(
        self, entity: str, items: list[Item], in_listing: bool
    ) -> None:
        batch = await self._map_changed(entity, items)
        with self.store.db.transaction():
            self._save(entity, items, batch, in_listing)

    async def _map_changed(self, entity: str, items: list[Item]) -> PackedBatch:
        """Leaves out each record that the store already has, byte for byte."""
        sources = {
            item.id: item.source for item in items if isinstance(item, LiveRecord)
        }
        stored_digests = self.store.records.digests(entity, sources)
        for source_id, digest in stored_digests.items():
            if digest == quick_digest(sources[source_id]):
                del sources[source_id]
        return await self.mapper.map(entity, list(sources.items()))

    def _save(
        self, entity: str, items: list[Item], batch: PackedBatch, in_listing: bool
    ) -> None:
        """`in_listing` says that the items came from the entity's whole listing."""
        live_ids = []
        tombstone_ids = set()
        why_unreadable = {}
        for item in items:
            if isinstance(item, LiveRecord):
                live_ids.append(item.id)
            elif isinstance(item, Tombstone):
                tombstone_ids.add(item.id)
            elif isinstance(item, EmptyRecord):
                self.store.records.note_empty(entity)
            elif item.id is not None:
                why_unreadable[item.id] = item.reason

        self.summary.records_read += len(items)
        self.store.records.save(self.summary.run, entity, batch)
        self.store.checkpoints.add_known_writes(entity, len(batch.records))
        self.store.quarantine.release(entity, live_ids)
        if tombstone_ids:
            self._withdraw(entity, list(tombstone_ids), in_listing)
        reasons = why_unreadable | batch.rejected
        quarantine(self.store, self.summary.run, entity, reasons)

    def _withdraw(self, entity: str, ids: list[str], in_listing: bool) -> None:
        # Only the listing itself can show that an unlisted tombstone is listed again.
        settled = (WITHDRAWN,) if in_listing else (WITHDRAWN, UNLISTED)
        states = self.store.records.states(entity, ids)
        new = [source_id for source_id in ids if states.get(source_id) not in settled]
        self.store.records.remove(self.summary.run, entity, new, leaving=WITHDRAWN)
        self.store.checkpoints.add_known_writes(entity, len(new))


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


def quarantine(store: Store, run: int, entity: str, reasons: dict[str, str]) -> None:
    for source_id, reason in reasons.items():
        store.records.note_unread(entity, source_id)
        entry = Quarantined(
            entity=entity, id=source_id, reason=reason, position=None, tried=run
        )
        store.quarantine.add(entry)
        message = f"Set aside {entity} {source_id}: {reason}."
        log.warning("quarantined", entity=entity, id=source_id, message=message)
