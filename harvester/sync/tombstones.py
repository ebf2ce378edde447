"""Stores the API's tombstones, and forgets those that it no longer has.

The other steps could miss a withdrawal, because it leaves the entity's count alone and
may come with an old date.
"""

from harvester.nma.failures import QueryRefused, UnprovenEmpty
from harvester.nma.pages import LiveRecord
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.checkpoints import Read
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.sync.context import RunContext
from harvester.sync.crawler import Crawler
from harvester.sync.listings import ListingReader


class Tombstones:
    def __init__(self, context: RunContext, crawler: Crawler) -> None:
        self._context = context
        self._checkpoints = context.store.checkpoints
        self._records = context.store.records
        self._crawler = crawler
        self._query = Query.withdrawn()

    async def compare(self, trust_count: bool = True) -> bool:
        """False if the filter that finds them is refused or ignored."""
        read = self._crawler.begin_read(self._query)
        try:
            first_page = await self._crawler.take_page(self._query, 0, read)
            if any(isinstance(item, LiveRecord) for item in first_page.items):
                return False
            if trust_count and self._have_as_many(first_page.total):
                return True
            reader = ListingReader(self._context, self._crawler, self._query, read)
            await reader.read_to_the_end()
        except QueryRefused:
            return False
        except UnprovenEmpty:
            pass
        self._forget_unseen(read)
        return True

    def _have_as_many(self, total: int) -> bool:
        """Only where that saves reading more pages."""
        ours = self._records.count(self._query.entity, WITHDRAWN, UNLISTED)
        return total > PAGE_SIZE and total == ours

    def _forget_unseen(self, read: Read) -> None:
        """Only bare ids go. If one is live again, the count now shows an arrival."""
        if not self._crawler.has_used_old_answers:
            entity = self._query.entity
            lapsed = self._checkpoints.unseen(read, entity, WITHDRAWN, UNLISTED)
            self._crawler.remove(lapsed, leaving=None)
