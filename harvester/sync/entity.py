"""Brings one entity up to date. docs/sync.md tells the same story in prose."""

from datetime import date, datetime, timedelta

from harvester.nma.answers import QueryRefused, UnprovenEmpty
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.store.records import LIVE, UNREAD, WITHDRAWN
from harvester.sync import bisection
from harvester.sync.crawler import Crawler
from harvester.sync.listings import MAX_PASSES, Listing, read_listing
from harvester.sync.quarantine_retries import retry_quarantined
from harvester.sync.removals import Removals
from harvester.sync.tombstones import compare_tombstones
from harvester.system.logs import log

# After this the museum has probably reloaded, and --full would not mean what it says.
FULL_RESUMES_WITHIN = timedelta(hours=12)
FULL_RESUMED = "This carried on from an unfinished --full. For undated edits made since that began, run it again."
MAX_FALLBACKS = 2


class EntitySync:
    def __init__(self, crawler: Crawler, entity: str) -> None:
        self._crawler = crawler
        self._store, self._settings = crawler.store, crawler.settings
        self._entity = entity
        self._whole = Query(entity)
        self._removals = Removals(crawler, entity)
        self._fallbacks = 0
        self._gave_up = False

    async def run(self) -> None:
        if self._settings.since:
            await self._read_since(self._settings.since)
        elif read := self._whole_read_due():
            listing = await self._read_whole(read)
            if listing and read.resumed:
                await self._catch_up(read.started)
            elif listing and not (listing.steady and listing.total == self._count()):
                await self._reconcile()
        else:
            await self._catch_up(self._store.checkpoints.marks()[self._entity].watermark)
        log.info("entity_done", entity=self._entity, records=self._store.records.count(self._entity, LIVE))

    def _whole_read_due(self) -> Read | None:
        checkpoints, now = self._store.checkpoints, self._crawler.started
        read = checkpoints.find(self._entity, self._whole.filter)
        if read and self._settings.full and read.forced and now - read.started < FULL_RESUMES_WITHIN:
            if FULL_RESUMED not in self._crawler.summary.warnings:
                self._crawler.summary.warnings.append(FULL_RESUMED)
            return read
        if read:
            stale = now - read.started >= timedelta(days=max(self._settings.full_every_days, 2))
            return self._begin(self._whole) if stale or self._settings.full else read
        marks = checkpoints.marks().get(self._entity)
        recent = marks and timedelta(0) <= now - marks.last_full < timedelta(days=self._settings.full_every_days)
        return None if recent and not self._settings.full else self._begin(self._whole)

    def _begin(self, query: Query) -> Read:
        return self._store.checkpoints.begin(self._entity, query.filter, self._crawler.started, self._settings.full)

    def _overlapping(self, moment: datetime) -> date:
        return (min(moment, self._crawler.started) - timedelta(days=self._settings.overlap_days)).date()

    async def _read(self, query: Query, read: Read) -> Listing | None:
        listing = await read_listing(self._crawler, query, read)
        if not listing:
            self._gave_up = True
            self._crawler.summary.attention.append(
                f"The {self._entity} listing is unordered and kept shifting through {MAX_PASSES} passes, so records "
                "may be missing. Run again outside the museum's reload, which starts at 21:00 in Canberra."
            )
        return listing

    async def _read_whole(self, read: Read) -> Listing | None:
        if not (listing := await self._read(self._whole, read)):
            return None
        absent = self._store.checkpoints.unseen(read, self._entity, LIVE, UNREAD, WITHDRAWN)
        # Absence is proof only in one unbroken, ordered read in which no page had to be pieced together.
        pieced = listing.holes or self._store.quarantine.entries(self._entity)
        proven = listing.ordered and not pieced and not read.resumed
        found = await self._removals.apply(absent, confirm=not proven)
        nameless = dict(sorted(listing.holes.items())[found["unreadable"] :])
        with self._store.db.transaction():
            self._store.quarantine.set_holes(self._crawler.summary.run, self._entity, nameless)
            self._store.checkpoints.mark_whole(self._entity, read.started)
        return listing

    async def _fall_back_to_whole(self) -> bool:
        """True if the entity was read."""
        if self._removals.held or self._gave_up:
            return False
        if self._fallbacks == MAX_FALLBACKS:
            # Every record that was there throughout has been read. The rest is the next run's news.
            message = f"The {self._entity} records were still changing. The next run picks up the latest."
            self._crawler.summary.warnings.append(message)
            return False
        self._fallbacks += 1
        listing = await self._read_whole(self._begin(self._whole))
        if listing and not listing.steady:
            await self._reconcile()
        return listing is not None

    async def _read_since(self, day: date) -> None:
        """Moves no watermark: it may not reach back to the last one."""
        query = Query.changed_since(self._entity, day)
        read = self._store.checkpoints.find(self._entity, query.filter)
        if read and (later := self._overlapping(read.started)) > day:
            await self._read_changes(day, read)
            day = later
        await self._read_changes(day)

    async def _catch_up(self, watermark: datetime) -> None:
        read_all_changes = await self._read_changes(self._overlapping(watermark))
        if self._entity == "object":
            await compare_tombstones(self._crawler)
        await retry_quarantined(self._crawler, self._entity)
        await self._reconcile()
        if self._removals.missed_tombstones:
            # One that was purged can hide a new one in their count.
            await compare_tombstones(self._crawler, trust_count=False)
        if read_all_changes and not self._gave_up:
            self._store.checkpoints.mark_current(self._entity, self._crawler.started)

    async def _read_changes(self, day: date, read: Read | None = None) -> bool:
        """True if we now have everything dated since that day."""
        query = Query.changed_since(self._entity, day)
        try:
            listing = await self._read(query, read or self._begin(query))
        except (UnprovenEmpty, QueryRefused) as error:
            if isinstance(error, UnprovenEmpty) and await self._nothing_changed_since(day):
                return True
            log.warning("filter_failed", message=f"{error} Reading every {self._entity} instead.")
            return await self._fall_back_to_whole()
        if not listing:
            return False
        # Only the whole listing can tell which record a nameless one is, so each new one costs a full read.
        fact = f"nameless changes: {self._entity}"
        if len(listing.holes) > (self._store.db.fact(fact) or 0) and not await self._fall_back_to_whole():
            return False
        self._store.db.set_fact(fact, len(listing.holes))
        return True

    async def _nothing_changed_since(self, day: date) -> bool:
        api = self._crawler.api
        try:
            return await api.count(Query.unchanged_since(self._entity, day)) >= await api.count(self._whole)
        except (UnprovenEmpty, QueryRefused):
            return False

    def _count(self) -> int:
        """What the API's count should be."""
        listed = self._store.records.count(self._entity, LIVE, UNREAD, WITHDRAWN)
        return listed + self._store.quarantine.count_holes(self._entity)

    async def _reconcile(self) -> None:
        """Finds silent removals, and arrivals with old dates."""
        if self._removals.held or self._gave_up:
            return
        total = await self._crawler.api.count(self._whole)
        if not (differences := abs(total - self._count())):
            return
        log.info("counts_differ", entity=self._entity, theirs=total, ours=self._count())
        can_bisect = self._crawler.api.sorts and not self._store.quarantine.count_holes(self._entity)
        if can_bisect and bisection.is_worth_it(differences, total):
            absent = await bisection.find_absent(self._crawler, self._entity, total)
            if absent is not None:
                # Pages can look ordered when the listing is not, so each absence is confirmed.
                found = await self._removals.apply(absent, confirm=True)
                if self._removals.held or (not found and self._count() == total):
                    return
        await self._fall_back_to_whole()
