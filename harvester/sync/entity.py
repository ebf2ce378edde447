"""Brings one entity up to date, in the steps that docs/sync.md tells."""

from datetime import date, datetime, timedelta

from harvester.errors import ApiError
from harvester.nma.answers import EmptyListing
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.store.records import LIVE
from harvester.sync import counts, dated_reads, full_reads, latest_writes
from harvester.sync.crawler import Crawler
from harvester.sync.entity_reader import EntityReader
from harvester.sync.removals import compare_tombstones
from harvester.system.logs import log

MAX_FALLBACKS = 2
MAX_QUARANTINE_RETRIES = 25


class EntitySync:
    def __init__(self, crawler: Crawler, entity: str) -> None:
        self._crawler = crawler
        self._entity = entity
        self._checkpoints = crawler.store.checkpoints
        self._reader = EntityReader(crawler, entity)
        self._fallbacks = 0
        self._dated_but_unchanged = 0

    async def run(self) -> None:
        try:
            await self._update()
        except EmptyListing:
            await full_reads.take_as_empty(self._reader)
        records = self._crawler.store.records.count(self._entity, LIVE)
        log.info("entity_done", entity=self._entity, records=records)

    async def _update(self) -> None:
        since = self._crawler.settings.since
        if since:
            await self._read_since(since)
            return
        read = full_reads.begin_if_due(self._reader)
        if read:
            await self._read_in_full(read)
        else:
            marks = self._checkpoints.marks()[self._entity]
            await self._take_nightly_steps(marks.watermark)

    async def _take_nightly_steps(self, watermark: datetime) -> None:
        has_all_dated = await self._read_dated(self._day_to_read_from(watermark))
        if self._entity == "object":
            await compare_tombstones(self._crawler)
        await self._retry_quarantined()
        total = await latest_writes.read(self._reader, self._dated_but_unchanged)
        await self._match_count(total)
        if self._reader.removals.missed_tombstones:
            # A purged tombstone can hide a new one in the count of tombstones.
            await compare_tombstones(self._crawler, trust_count=False)
        if has_all_dated and not self._reader.gave_up:
            self._checkpoints.mark_current(self._entity, self._crawler.started)

    async def _read_in_full(self, read: Read) -> None:
        listing = await full_reads.read_all(self._reader, read)
        if listing is None:
            return
        if read.resumed:
            # Records may have changed since its earlier pages were read.
            await self._take_nightly_steps(read.started)
        elif not listing.steady or listing.total != counts.expected(self._reader):
            await self._match_count()

    async def _read_since(self, day: date) -> None:
        """Moves no watermark, because the day may be later than the last one."""
        query = Query.changed_since(self._entity, day)
        unfinished = self._checkpoints.find(self._entity, query.filter)
        if unfinished:
            catch_up_from = self._day_to_read_from(unfinished.started)
            if catch_up_from > day:
                await self._read_dated(day, unfinished)
                await self._read_dated(catch_up_from)
                return
        await self._read_dated(day)

    async def _read_dated(self, day: date, unfinished: Read | None = None) -> bool:
        """True if we now have everything dated since that day."""
        dated = await dated_reads.read_since(self._reader, day, unfinished)
        self._dated_but_unchanged = dated.unchanged
        if not dated.is_complete:
            was_read = await self._fall_back_to_full_read()
            if not was_read:
                return False
        dated_reads.remember_holes(self._reader, dated)
        return True

    async def _retry_quarantined(self) -> None:
        """The museum can mend a record without moving its date."""
        quarantine = self._crawler.store.quarantine
        run = self._crawler.summary.run
        entries = quarantine.entries(self._entity)
        untried = [entry for entry in entries if entry.tried < run]
        for entry in untried[:MAX_QUARANTINE_RETRIES]:
            quarantine.add(entry._replace(tried=run))
            try:
                await self._crawler.retry(entry)
            except ApiError:
                # One record that the API chokes on must not fail every night.
                # An outage shows at the next request.
                return

    async def _match_count(self, total: int | None = None) -> None:
        is_settled = await counts.reconcile(self._reader, total)
        if not is_settled:
            await self._fall_back_to_full_read()

    async def _fall_back_to_full_read(self) -> bool:
        """For when a cheaper step is not enough. True if the entity was read."""
        was_read = False
        while not self._reader.needs_a_person:
            if self._fallbacks == MAX_FALLBACKS:
                # Every record that was there throughout has been read.
                self._crawler.summary.warnings.append(
                    f"The {self._entity} records were still changing. "
                    "The next run picks up the latest."
                )
                break
            self._fallbacks += 1
            read = self._reader.begin_full_read()
            listing = await full_reads.read_all(self._reader, read)
            if listing is None:
                continue
            was_read = True
            if listing.steady:
                break
            is_settled = await counts.reconcile(self._reader)
            if is_settled:
                break
        return was_read

    def _day_to_read_from(self, moment: datetime) -> date:
        """Early enough to miss nothing dated since that moment."""
        moment = min(moment, self._crawler.started)
        overlap = timedelta(days=self._crawler.settings.overlap_days)
        return (moment - overlap).date()
