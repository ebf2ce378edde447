"""Brings one entity up to date, in the steps that docs/sync.md tells.

Each step stores what it learns as it goes. So one that is given up loses nothing, and
the others still run.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial

from harvester.errors import GiveUpStep
from harvester.nma.failures import EmptyListing, OldAnswer
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.store.records import LIVE
from harvester.sync.context import RunContext
from harvester.sync.costs import FEW_PAGES, Costs
from harvester.sync.counts import Counts
from harvester.sync.coverage import count_pages
from harvester.sync.crawler import Crawler
from harvester.sync.dated_reads import DatedRead
from harvester.sync.full_reads import FullReads
from harvester.sync.latest_writes import LatestWrites
from harvester.sync.outcome import Outcome, Unfinished
from harvester.sync.quarantine_retries import retry_quarantined
from harvester.sync.removals import Removals
from harvester.sync.tombstones import Tombstones
from harvester.system.clock import stamp
from harvester.system.logs import log

Step = Callable[[], Awaitable[None]]

MOST_FULL_READS = 3
RUNS_WITHOUT_LATEST_WRITES = 3
"""After so many in a row, their failure needs a person."""
NO_LATEST_WRITES = (
    "The API, or a proxy, refuses to list its latest writes. "
    "So undated edits wait for the weekly full read."
)
FULL_READ_OVERDUE = (
    "The weekly full read is overdue, and --since does not start it. Some edits come "
    "only with it, so run `harvest` without --since once a week."
)
FULL_RESUMED = (
    "This carried on from an unfinished --full. "
    "For edits that only Friday's reload has brought since that began, run it again."
)


class EntitySync:
    def __init__(self, context: RunContext, entity: str, outcome: Outcome) -> None:
        self._context = context
        self._settings = context.settings
        self._store = context.store
        self._checkpoints = context.store.checkpoints
        self._entity = entity
        self._outcome = outcome

        crawler = Crawler(context, entity)
        self._crawler = crawler
        self._removals = Removals(crawler, context.store.records, context.settings)
        self._full_reads = FullReads(context, crawler, self._removals)
        self._latest_writes = LatestWrites(context, crawler)
        self._tombstones = Tombstones(context, crawler)
        self._counts = Counts(context, crawler, self._removals)
        self._costs = Costs(self._counts, self._full_reads, self._latest_writes)

        self._has_read_everything = False
        self._has_given_up_a_full_read = False
        self._has_refused_an_old_answer = False

    @property
    def records_read(self) -> int:
        return self._crawler.records_read

    async def run(self) -> None:
        try:
            await self._update()
        except EmptyListing:
            await self._full_reads.take_as_empty()
        self._report()

    async def _update(self) -> None:
        since = self._settings.since
        read = None if since else self._full_reads.begin_if_due()
        if read:
            await self._try_full_read(read)
        if self._has_read_everything:
            return
        marks = self._checkpoints.marks().get(self._entity)
        if marks:
            await self._take_nightly_steps(marks.watermark)
            return
        if since:
            await self._try("dated read", partial(self._read_since, since, date.max))
        if self._store.runs.published and not self._has_read_everything:
            await self._try("read of tombstones", self._compare_tombstones)

    async def _try(self, name: str, step: Step) -> bool:
        """False if the step was given up."""
        try:
            await step()
        except EmptyListing:
            # That is no failure, but the API's word on the whole entity.
            raise
        except GiveUpStep as error:
            if isinstance(error, OldAnswer):
                self._has_refused_an_old_answer = True
            self._outcome.unfinished.append(Unfinished(self._entity, name, str(error)))
            message = f"Gave up the {self._entity} {name}. {error}"
            log.warning("gave_up", entity=self._entity, step=name, message=message)
            return False
        return True

    # The full read

    async def _try_full_read(self, read: Read) -> None:
        is_done = await self._try("full read", partial(self._read_in_full, read))
        self._has_given_up_a_full_read = not is_done

    async def _read_in_full(self, read: Read) -> None:
        if read.has_earlier_pages:
            is_from_an_earlier_run = stamp(read.started) != stamp(self._context.started)
            if self._settings.full and is_from_an_earlier_run:
                self._outcome.warn(FULL_RESUMED)
            # Those pages may have changed since, so the nightly steps must follow.
            await self._full_reads.read(read)
            return
        for number in range(MOST_FULL_READS):
            if number > 0:
                read = self._full_reads.begin()
            listing = await self._full_reads.read(read)
            if listing.steady and listing.total == self._counts.ours():
                break
            is_settled = await self._counts.reconcile()
            if is_settled or listing.steady:
                break
        else:
            # Every record that was there throughout has been read.
            self._outcome.warn(
                f"The {self._entity} records were still changing. "
                "The next run picks up the latest."
            )
        self._has_read_everything = True

    async def _fall_back_to_full_read(self) -> None:
        """For when a cheaper step is not enough."""
        if not self._has_given_up_a_full_read:
            await self._try_full_read(self._full_reads.begin())
        if self._has_given_up_a_full_read:
            raise GiveUpStep("Only a full read can finish it.")

    async def _read_in_full_if_cheaper(self, dated: DatedRead | None) -> None:
        if self._has_given_up_a_full_read:
            return
        if await self._costs.is_full_read_cheaper(dated):
            log.info("full_read_is_cheaper", entity=self._entity)
            await self._try_full_read(self._full_reads.begin())

    # The nightly steps

    async def _take_nightly_steps(self, watermark: datetime) -> None:
        recent_day = self._day_to_read_from(watermark)
        day = min(recent_day, self._settings.since or recent_day)
        steps: dict[str, Step] = {
            "dated read": partial(self._read_since, day, recent_day),
            "read of the latest writes": self._read_latest_writes,
            "read of tombstones": self._compare_tombstones,
            "retry of quarantined records": self._retry_quarantined,
            "search for removals": self._match_count,
        }
        is_current = not self._has_refused_an_old_answer
        for name, step in steps.items():
            is_done = await self._try(name, step)
            is_current = is_current and is_done
            if self._has_read_everything:
                return
        if is_current and not self._crawler.has_used_old_answers:
            self._checkpoints.mark_current(self._entity, self._context.started)

    async def _read_since(self, day: date, recent_day: date) -> None:
        """Only records dated since `recent_day` can lie among the latest writes."""
        search = Query.changed_since(self._entity, day).filter
        unfinished = self._checkpoints.find(self._entity, search)
        if unfinished and day == self._settings.since:
            catch_up_from = self._day_to_read_from(unfinished.started)
            if catch_up_from > day:
                await self._read_dated(day, recent_day, unfinished)
                day = min(catch_up_from, recent_day)
        if not self._has_read_everything:
            await self._read_dated(day, recent_day)

    async def _read_dated(
        self, day: date, recent_day: date, unfinished: Read | None = None
    ) -> None:
        dated = DatedRead(self._context, self._crawler, day, unfinished)
        can_filter = await dated.begin()
        is_nightly = self._entity in self._checkpoints.marks()
        if is_nightly and count_pages(dated.total) > FEW_PAGES:
            if day < recent_day:
                await dated.count_recent(recent_day)
            await self._read_in_full_if_cheaper(dated)
        if self._has_read_everything:
            return
        is_complete = can_filter and await dated.finish()
        self._latest_writes.dated_but_unchanged = dated.recent_but_unchanged
        if not is_complete:
            await self._fall_back_to_full_read()
        dated.remember_holes()

    async def _read_latest_writes(self) -> None:
        """This step is optional, until it has failed on several runs in a row."""
        failures = self._store.facts.latest_writes_failures
        try:
            await self._follow_latest_writes()
        except (EmptyListing, OldAnswer):
            raise
        except GiveUpStep as error:
            self._latest_writes.total = None
            failures[self._entity] += 1
            runs = failures[self._entity]
            if runs >= RUNS_WITHOUT_LATEST_WRITES:
                raise GiveUpStep(
                    f"It has failed on {runs} runs in a row, so undated edits wait for "
                    f"the weekly full read. {error}"
                ) from None
            self._outcome.warn(
                f"Undated {self._entity} edits wait for a later run, because the "
                f"latest writes could not be read. {error}"
            )
        else:
            failures[self._entity] = 0

    async def _follow_latest_writes(self) -> None:
        are_listed = await self._latest_writes.begin()
        if not are_listed:
            if self._settings.latest_writes:
                self._outcome.warn(NO_LATEST_WRITES)
            return
        if not self._latest_writes.has_gone_deep_enough:
            await self._read_in_full_if_cheaper(dated=None)
        if not self._has_read_everything:
            await self._latest_writes.finish()

    async def _compare_tombstones(self) -> None:
        if self._entity != "object":
            return
        can_filter = await self._tombstones.compare()
        has_read_latest_writes = self._latest_writes.total is not None
        if not can_filter and not has_read_latest_writes:
            # Nothing else would show a withdrawal that has an old date.
            await self._fall_back_to_full_read()

    async def _retry_quarantined(self) -> None:
        """This step is optional: the summary tells of the quarantine anyway."""
        with suppress(GiveUpStep):
            quarantine = self._store.quarantine
            await retry_quarantined(self._crawler, quarantine, self._context.run)

    async def _match_count(self) -> None:
        is_settled = await self._counts.reconcile(self._latest_writes.total)
        if not is_settled:
            await self._fall_back_to_full_read()
        if self._removals.missed_tombstones:
            # A purged tombstone can hide a new one in the count of tombstones.
            await self._tombstones.compare(trust_count=False)

    def _day_to_read_from(self, moment: datetime) -> date:
        """Early enough to miss nothing dated since that moment."""
        moment = min(moment, self._context.started)
        overlap = timedelta(days=self._settings.overlap_days)
        return (moment - overlap).date()

    def _report(self) -> None:
        has_had_a_full_read = self._entity in self._checkpoints.marks()
        if self._settings.since and has_had_a_full_read and self._full_reads.is_due():
            self._outcome.warn(FULL_READ_OVERDUE)
        if self._removals.held:
            self._outcome.held_removals += self._removals.held
            self._outcome.attention.append(self._removals.describe_held())
        if self._crawler.has_used_old_answers:
            self._outcome.attention.append(
                f"A cache gave old answers for {self._entity}, whose Age predates this "
                "run, so the copy may not be current. The API lets answers be cached "
                "for 12 hours: run again after that, or past the cache."
            )
        log.info(
            "entity_done",
            entity=self._entity,
            records=self._store.records.count(self._entity, LIVE),
            records_read=self.records_read,
        )
