"""Makes the copy of one entity equal to the museum's, as docs/sync.md tells.

If the nightly steps cannot show that, it is read in full. Each step stores what it
learns as it goes, so one that is given up loses nothing.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

from harvester.errors import GiveUpStep
from harvester.nma.failures import OldAnswer
from harvester.store.checkpoints import Read
from harvester.store.records import UNLISTED
from harvester.sync import counts, dated_reads, full_reads, latest_writes
from harvester.sync.crawler import Crawler
from harvester.sync.latest_writes import Top
from harvester.sync.outcome import Held, Unfinished
from harvester.sync.quarantine_retries import retry_quarantined
from harvester.sync.removals import Removals
from harvester.sync.schedule import NeedsFullRead
from harvester.sync.tombstones import compare_tombstones
from harvester.system.clock import stamp
from harvester.system.logs import log

_MOST_FULL_READS = 2
_WITHOUT_LATEST_WRITES = (
    "The API's latest writes could not be read, and a night without them takes a full "
    "read. If this lasts, `harvest check` says why."
)


@dataclass
class Result:
    unfinished: Unfinished | None = None
    held: list[Held] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class EntitySync:
    def __init__(self, crawler: Crawler) -> None:
        self.crawler = crawler
        self._context = crawler.context
        self._settings = crawler.context.settings
        self._checkpoints = crawler.store.checkpoints
        self._entity = crawler.entity
        self._removals = Removals(crawler)

    async def run(self) -> Result:
        result = Result()
        top = None
        try:
            top = await self._read_top(result)
            await self._bring_up_to_date(top, result)
            await self._read_unlisted_tombstones()
        except GiveUpStep as failure:
            step = "read" if isinstance(failure, OldAnswer) else "full read"
            result.unfinished = Unfinished(self._entity, step, str(failure))
            message = str(result.unfinished)
            log.warning("gave_up", entity=self._entity, step=step, message=message)
            await self._take_what_can_be_had(top, result)
        held = self._removals.remove_superseded()
        if held:
            result.held.append(held)
        if not result.unfinished and not result.held:
            self._checkpoints.mark_current(self._entity, self._context.started)
        return result

    async def _read_top(self, result: Result) -> Top | None:
        if not self._settings.latest_writes:
            return None
        try:
            return await latest_writes.read_top(self.crawler)
        except OldAnswer:
            raise
        except GiveUpStep as failure:
            log.info("latest_writes_failed", entity=self._entity, message=str(failure))
            result.warnings.append(_WITHOUT_LATEST_WRITES)
            return None

    async def _bring_up_to_date(self, top: Top | None, result: Result) -> None:
        crawler = self.crawler
        bookmark = top.bookmark if top else None
        # Without the latest writes, nothing could vouch for a read's earlier pages.
        may_resume = top is not None or not self._settings.latest_writes
        read = full_reads.begin_if_due(crawler, bookmark, may_resume)
        if read and not read.resumed:
            await self._read_in_full(read, result)
            return
        if read:
            await full_reads.read_in_full(crawler, self._removals, read)
            # The nightly steps bring what has changed since that read began.
            if top and read.bookmark is not None:
                top = top._replace(last_time=read.bookmark)

        try:
            await self._take_nightly_steps(top)
        except OldAnswer:
            # A full read would meet the same cache.
            raise
        except GiveUpStep as reason:
            log.info("reading_in_full", entity=self._entity, reason=str(reason))
            read = crawler.begin_read(crawler.listing, bookmark)
            await self._read_in_full(read, result)

    async def _take_nightly_steps(self, top: Top | None) -> None:
        """Raises GiveUpStep unless they show that the copy is current."""
        crawler = self.crawler
        if self._settings.latest_writes and not top:
            raise NeedsFullRead("The latest writes could not be read.")
        total = top.total if top else await counts.theirs(crawler)

        recent_day = self._recent_day(top)
        dated = await dated_reads.read_recent(crawler, recent_day, total)
        if top:
            await latest_writes.read_to_bookmark(crawler, top, dated)
            self._checkpoints.move_bookmark(self._entity, top.bookmark)
        else:
            await compare_tombstones(crawler)
        await retry_quarantined(crawler)
        since = self._settings.since
        if since and since < recent_day and since != crawler.listing.since:
            await dated_reads.read_requested(crawler, since)
        await counts.match_count(crawler, self._removals, total)

    async def _read_in_full(self, read: Read, result: Result) -> None:
        crawler = self.crawler
        for number in range(_MOST_FULL_READS):
            if number > 0:
                read = crawler.begin_read(crawler.listing, read.bookmark)
            listing, held = await full_reads.read_in_full(crawler, self._removals, read)
            if held:
                result.held.append(held)
                return
            if listing.steady and listing.total == counts.ours(crawler):
                return
            try:
                total = await counts.theirs(crawler)
                await counts.match_count(crawler, self._removals, total)
                return
            except NeedsFullRead as mismatch:
                failure = mismatch
        if listing.steady:
            raise failure
        # Every record that was there throughout has been read.
        result.warnings.append(
            f"The {self._entity} records were still changing, as during the museum's "
            "reload. The next run picks up the latest."
        )

    async def _read_unlisted_tombstones(self) -> None:
        """No document may name a tombstone, even one that our listing lacks."""
        crawler = self.crawler
        if crawler.listing.since:
            await compare_tombstones(crawler)
            return
        last_full = self._checkpoints.marks()[self._entity].last_full
        was_read_in_full = stamp(last_full) == stamp(self._context.started)
        if was_read_in_full or crawler.store.records.count(self._entity, UNLISTED):
            # As far as we know, the whole listing has them all.
            with suppress(GiveUpStep):
                await compare_tombstones(crawler)

    async def _take_what_can_be_had(self, top: Top | None, result: Result) -> None:
        """The copy cannot be made current, but no withdrawal waits for that."""
        crawler = self.crawler
        if crawler.store.runs.published:
            with suppress(GiveUpStep):
                await compare_tombstones(crawler)
        if self._entity not in self._checkpoints.marks():
            return
        dated = 0
        total = counts.ours(crawler)
        with suppress(GiveUpStep):
            dated = await dated_reads.read_recent(crawler, self._recent_day(top), total)
        with suppress(GiveUpStep):
            if top:
                await latest_writes.read_to_bookmark(crawler, top, dated)
        with suppress(GiveUpStep):
            total = await counts.theirs(crawler)
            absences = await counts.find_removals(crawler, self._removals, total)
            if absences.held:
                result.held.append(absences.held)

    def _recent_day(self, top: Top | None) -> date:
        """Early enough to miss nothing that was dated since the last good read."""
        marks = self._checkpoints.marks()[self._entity]
        last_read = max(marks.watermark, marks.last_full)
        # The clock may have been wrong then.
        moment = min(last_read, self._context.started)
        if top and top.last_time:
            # The latest writes show an edit that has reached the API late.
            return moment.date()
        return (moment - timedelta(days=self._settings.overlap_days)).date()
