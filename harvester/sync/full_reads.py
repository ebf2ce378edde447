"""Reading an entity's whole listing, and removing what that proves gone."""

from harvester.nma.queries import PAGE_SIZE
from harvester.store.checkpoints import Read
from harvester.store.records import LISTED, LIVE, UNREAD
from harvester.sync import coverage, schedule
from harvester.sync.context import RunContext
from harvester.sync.crawler import Crawler
from harvester.sync.listings import Listing, ListingReader
from harvester.sync.removals import Removals

# A first read cannot tell an edit from a record that it had yet to reach. Counting
# every record as a write would have a resumed one read everything twice.
_MOST_WRITES_IN_A_FIRST_READ = 2 * PAGE_SIZE


class FullReads:
    def __init__(
        self, context: RunContext, crawler: Crawler, removals: Removals
    ) -> None:
        self._context = context
        self._started = context.started
        self._settings = context.settings
        self._store = context.store
        self._checkpoints = context.store.checkpoints
        self._crawler = crawler
        self._entity = crawler.entity
        self._removals = removals
        self._read_with_earlier_pages: Read | None = None
        """A read that this run has finished, and whose earlier pages may be stale."""

    def is_due(self) -> bool:
        marks = self._checkpoints.marks().get(self._entity)
        if marks is None or self._settings.full:
            return True
        return schedule.is_due_again(marks.last_full, self._started, self._settings)

    def begin_if_due(self) -> Read | None:
        """The full read to carry on or begin, or None if the nightly steps will do."""
        search = self._crawler.whole_listing.filter
        unfinished = self._checkpoints.find(self._entity, search)
        if unfinished is None:
            return self.begin() if self.is_due() else None
        if schedule.can_resume(unfinished, self._started, self._settings):
            return unfinished
        return self.begin()

    def begin(self) -> Read:
        """No page is read again that this run has taken to finish an earlier read."""
        read = self._read_with_earlier_pages
        if read is None:
            return self._crawler.begin_read(self._crawler.whole_listing)
        self._read_with_earlier_pages = None
        self._checkpoints.forget_earlier_pages(read, self._started)
        return read

    def requests_for_next(self, total: int) -> int:
        if self._read_with_earlier_pages:
            return self._checkpoints.count_earlier_pages(self._read_with_earlier_pages)
        return coverage.count_pages(total)

    async def read(self, read: Read) -> Listing:
        crawler = self._crawler
        reader = ListingReader(self._context, crawler, crawler.whole_listing, read)
        listing = await reader.read_to_the_end()
        if read.has_earlier_pages:
            self._read_with_earlier_pages = read
        # This comes first, so that a look-up which fails does not cost the whole read.
        self._mark_read(read, listing.holes)

        # Absence is proof only in one unbroken, ordered read of whole, fresh pages.
        is_unbroken = listing.ordered and not read.resumed
        has_whole_pages = not listing.holes and not crawler.has_pieced_a_page
        is_proof = is_unbroken and has_whole_pages and not crawler.has_used_old_answers
        absent = self._checkpoints.unseen(read, self._entity, *LISTED)
        still_there = await self._removals.remove_absent(absent, confirm=not is_proof)

        # Each absent record that turned out unreadable was one of the holes, and is
        # now in quarantine under its id.
        holes = sorted(listing.holes.items())
        self._mark_current(read, dict(holes[still_there.unreadable :]))
        return listing

    async def take_as_empty(self) -> None:
        """Acts on the API's word that the entity has no records.

        A fault can look the same, so even a few removals need --allow-deletes.
        """
        read = self._crawler.begin_read(self._crawler.whole_listing)
        records = self._store.records.count(self._entity, LIVE, UNREAD)
        if records and not self._settings.allow_deletes:
            self._removals.held = records
        else:
            absent = self._checkpoints.unseen(read, self._entity, *LISTED)
            await self._removals.remove_absent(absent, confirm=False)
            self._mark_read(read, holes={})
            self._mark_current(read, holes={})
        self._checkpoints.abandon(read)

    def _mark_read(self, read: Read, holes: dict[int, str]) -> None:
        known_writes = self._store.facts.known_writes
        with self._store.db.transaction():
            if not read.has_earlier_pages and not self._crawler.has_used_old_answers:
                known_writes[self._entity] = 0
            elif self._entity not in self._checkpoints.marks():
                writes = known_writes[self._entity]
                known_writes[self._entity] = min(writes, _MOST_WRITES_IN_A_FIRST_READ)
            self._store.quarantine.set_holes(self._context.run, self._entity, holes)
            self._checkpoints.mark_full_read(self._entity, read.started)

    def _mark_current(self, read: Read, holes: dict[int, str]) -> None:
        with self._store.db.transaction():
            self._store.quarantine.set_holes(self._context.run, self._entity, holes)
            if not self._crawler.has_used_old_answers:
                self._checkpoints.mark_current(self._entity, read.started)
