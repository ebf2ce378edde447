"""Reading the records that the museum dates on or after a day."""

from datetime import date

from harvester.nma.failures import QueryRefused, UnprovenEmpty
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.sync.context import RunContext
from harvester.sync.crawler import Crawler
from harvester.sync.listings import ListingReader
from harvester.system.logs import log


class DatedRead:
    """It is read in two steps, so that its size can decide between them."""

    def __init__(
        self,
        context: RunContext,
        crawler: Crawler,
        day: date,
        unfinished: Read | None = None,
    ) -> None:
        self.total = 0
        self.recent = 0
        """How many of the records may also lie among the latest writes."""
        self._context = context
        self._api = context.api
        self._facts = context.store.facts
        self._checkpoints = context.store.checkpoints
        self._crawler = crawler
        self._entity = crawler.entity
        self._day = day
        self._query = Query.changed_since(self._entity, day)
        self._read = unfinished or crawler.begin_read(self._query)
        self._writes_before = self._facts.known_writes[self._entity]
        self._has_listing = True
        self._holes: int | None = None

    async def begin(self) -> bool:
        """Takes the first page. False if the filter cannot be relied on."""
        try:
            if not self._read.has_earlier_pages:
                await self._crawler.take_page(self._query, 0, self._read)
        except UnprovenEmpty as error:
            if await self._nothing_has_changed():
                self._has_listing = False
                return True
            return self._filter_failed(error)
        except QueryRefused as error:
            return self._filter_failed(error)
        self.total = self._checkpoints.pages(self._read)[-1].total
        self.recent = self.total
        return True

    async def finish(self) -> bool:
        """False if it takes a full read to have every record dated since the day."""
        if not self._has_listing:
            return True
        reader = ListingReader(self._context, self._crawler, self._query, self._read)
        try:
            listing = await reader.read_to_the_end()
        except (QueryRefused, UnprovenEmpty) as error:
            return self._filter_failed(error)
        self.recent += listing.total - self.total
        self.total = listing.total
        # Only the whole listing can tell which record a hole is, so each new hole
        # costs a full read.
        self._holes = len(listing.holes)
        return self._holes <= self._facts.dated_holes[self._entity]

    async def count_recent(self, recent_day: date) -> None:
        """For a read that goes further back than a record can have been written."""
        query = Query.changed_since(self._entity, recent_day)
        try:
            self.recent = await self._api.count(query)
        except UnprovenEmpty:
            self.recent = 0

    @property
    def changed(self) -> int:
        """How many of the records so far were new to us, or had changed."""
        return self._facts.known_writes[self._entity] - self._writes_before

    @property
    def recent_but_unchanged(self) -> int:
        """At most. Once the read is finished, it is exact if all are recent."""
        return max(0, min(self.recent, self.total - self.changed))

    def remember_holes(self) -> None:
        if self._holes is not None:
            self._facts.dated_holes[self._entity] = self._holes

    def _filter_failed(self, error: Exception) -> bool:
        message = f"{error} Reading every {self._entity} instead."
        log.warning("filter_failed", message=message)
        return False

    async def _nothing_has_changed(self) -> bool:
        earlier = Query.unchanged_since(self._entity, self._day)
        try:
            unchanged = await self._api.count(earlier)
            total = await self._api.count(self._crawler.whole_listing)
        except (UnprovenEmpty, QueryRefused):
            return False
        return unchanged >= total
