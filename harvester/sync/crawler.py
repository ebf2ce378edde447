"""Takes a page from the API into the store: its records and its checkpoint commit together."""

import asyncio
from dataclasses import dataclass, field
from datetime import datetime

from harvester.mapping.workers import Mapper
from harvester.nma.answers import NoRecord
from harvester.nma.bodies import Garbled
from harvester.nma.client import Api
from harvester.nma.pages import Page, Slot, read_page, slot_of
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.settings import Settings
from harvester.store.checkpoints import Read, Span
from harvester.store.packing import PackedBatch, quick_digest
from harvester.store.quarantine import Quarantined
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.store.store import Store
from harvester.summary import Progress, Summary
from harvester.system.logs import log

# Pages that may be mapped while others are in flight. Together they are all that a kill can lose.
_PAGES_BEING_MAPPED = 2


def span_of(page: Page) -> Span:
    first, last = (page.ids[0], page.ids[-1]) if page.ids else (None, None)
    return Span(
        page.offset,
        len(page.slots),
        page.total,
        first,
        last,
        page.ascending,
        page.holes,
    )


@dataclass
class Crawler:
    api: Api
    store: Store
    mapper: Mapper
    settings: Settings
    started: datetime
    summary: Summary
    progress: Progress
    width: int = field(init=False)

    def __post_init__(self) -> None:
        self.width = self.settings.concurrency + _PAGES_BEING_MAPPED
        self._window = asyncio.Semaphore(self.width)

    async def take(
        self,
        query: Query,
        offset: int,
        read: Read | None = None,
        limit: int = PAGE_SIZE,
    ) -> Page:
        async with self._window:
            page = await read_page(self.api, query, offset, limit)
            batch = await self._map_changed(query.entity, page.slots)
            with self.store.db.transaction():
                self._save(
                    query.entity, page.slots, batch, in_whole_listing=query.is_whole
                )
                if read:
                    self.store.checkpoints.save(read, span_of(page), page.ids)
        return page

    async def look_up(self, entity: str, source_id: str) -> Slot | NoRecord:
        """Asks for one record, and stores it if it is there."""
        async with self._window:
            found = await self.api.look_up(entity, source_id)
            if isinstance(found, NoRecord):
                return found
            slot = (
                Slot(source_id, fault=found.reason)
                if isinstance(found, Garbled)
                else slot_of(found.records[0])
            )
            if slot.id != source_id:
                slot = Slot(
                    source_id, fault=slot.fault or "the API answers with another record"
                )
            batch = await self._map_changed(entity, [slot])
            with self.store.db.transaction():
                self._save(entity, [slot], batch, in_whole_listing=False)
        return slot

    async def _map_changed(self, entity: str, slots: list[Slot]) -> PackedBatch:
        sources = {slot.id: slot.source for slot in slots if slot.id and slot.source}
        known = self.store.records.digests(entity, sources)
        unchanged = {
            key for key, digest in known.items() if digest == quick_digest(sources[key])
        }
        return await self.mapper.map(
            entity, [each for each in sources.items() if each[0] not in unchanged]
        )

    def _save(
        self, entity: str, slots: list[Slot], batch: PackedBatch, in_whole_listing: bool
    ) -> None:
        store, run = self.store, self.summary.run
        self.summary.records_read += len(slots)
        store.records.save(run, entity, batch)
        store.quarantine.release(
            entity, (slot.id for slot in slots if slot.id and slot.source)
        )
        if tombstones := list(
            {
                slot.id
                for slot in slots
                if slot.id and not slot.source and not slot.fault
            }
        ):
            states = store.records.states(entity, tombstones)
            settled = (WITHDRAWN,) if in_whole_listing else (WITHDRAWN, UNLISTED)
            store.records.remove(
                run,
                entity,
                [key for key in tombstones if states.get(key) not in settled],
                WITHDRAWN,
            )
        faults = {slot.id: slot.fault for slot in slots if slot.id and slot.fault}
        quarantine(store, run, entity, faults | batch.rejected)


def quarantine(store: Store, run: int, entity: str, reasons: dict[str, str]) -> None:
    for source_id, reason in reasons.items():
        store.records.note_unread(entity, source_id)
        store.quarantine.add(Quarantined(entity, source_id, reason, None, run))
        log.warning(
            "quarantined",
            entity=entity,
            id=source_id,
            message=f"Set aside {entity} {source_id}: {reason}.",
        )
