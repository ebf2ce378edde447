"""Brings one entity up to date, in the steps that docs/sync.md tells."""

from datetime import date, datetime, timedelta

from harvester.nma.answers import EmptyListing
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.store.records import LIVE
from harvester.sync import counts, dated_reads, whole_reads
from harvester.sync.crawler import Crawler
from harvester.sync.entity_reader import EntityReader
from harvester.sync.quarantine_retries import retry_quarantined
from harvester.sync.tombstones import compare_tombstones
from harvester.system.logs import log

MAX_FALLBACKS = 2


class EntitySync:
    def __init__(self, crawler: Crawler, entity: str) -> None:
        self._crawler, self._entity = crawler, entity
        self._checkpoints = crawler.store.checkpoints
        self._reader = EntityReader(crawler, entity)
        self._fallbacks = 0

    async def run(self) -> None:
        try:
            if since := self._crawler.settings.since:
                await self._since(since)
            elif read := whole_reads.due(self._reader):
                await self._whole(read)
            else:
                await self._nightly(self._checkpoints.marks()[self._entity].watermark)
        except EmptyListing:
            await whole_reads.take_as_empty(self._reader)
        log.info(
            "entity_done",
            entity=self._entity,
            records=self._crawler.store.records.count(self._entity, LIVE),
        )

    async def _nightly(self, watermark: datetime) -> None:
        has_changes = await self._read_dated(self._overlapping(watermark))
        if self._entity == "object":
            await compare_tombstones(self._crawler)
        await retry_quarantined(self._crawler, self._entity)
        await self._match_count()
        if self._reader.removals.missed_tombstones:
            # One that was purged can hide a new one in their count.
            await compare_tombstones(self._crawler, trust_count=False)
        if has_changes and not self._reader.gave_up:
            self._checkpoints.mark_current(self._entity, self._crawler.started)

    async def _whole(self, read: Read) -> None:
        if not (listing := await whole_reads.read_whole(self._reader, read)):
            return
        if read.resumed:
            await self._nightly(read.started)
        elif not listing.steady or listing.total != counts.expected(self._reader):
            await self._match_count()

    async def _since(self, day: date) -> None:
        """Moves no watermark: it may not reach back to the last one."""
        unfinished = self._checkpoints.find(
            self._entity, Query.changed_since(self._entity, day).filter
        )
        if unfinished and (later := self._overlapping(unfinished.started)) > day:
            await self._read_dated(day, unfinished)
            day = later
        await self._read_dated(day)

    async def _read_dated(self, day: date, unfinished: Read | None = None) -> bool:
        """True if we now have everything dated since that day."""
        dated = await dated_reads.read_since(self._reader, day, unfinished)
        if has_changes := dated.is_complete or await self._fall_back_to_whole():
            dated_reads.remember_nameless(self._reader, dated)
        return has_changes

    async def _match_count(self) -> None:
        if not await counts.reconcile(self._reader):
            await self._fall_back_to_whole()

    async def _fall_back_to_whole(self) -> bool:
        """For when a cheaper step is not enough. True if the entity was read."""
        was_read = False
        while not self._reader.needs_a_person:
            if self._fallbacks == MAX_FALLBACKS:
                # Every record that was there throughout has been read. The rest is the next run's news.
                message = f"The {self._entity} records were still changing. The next run picks up the latest."
                self._crawler.summary.warnings.append(message)
                break
            self._fallbacks += 1
            if listing := await whole_reads.read_whole(self._reader):
                was_read = True
                if listing.steady or await counts.reconcile(self._reader):
                    break
        return was_read

    def _overlapping(self, moment: datetime) -> date:
        return (
            min(moment, self._crawler.started)
            - timedelta(days=self._crawler.settings.overlap_days)
        ).date()
