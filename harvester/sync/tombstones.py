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

    async def compare(self, trust_count: bool = True) -> None:
        read = self._crawler.begin_read(self._query)
        try:
            saw_all = await self._read(read, trust_count)
        except QueryRefused:
            saw_all = False
        except UnprovenEmpty:
            saw_all = True
        if saw_all and not self._crawler.has_used_old_answers:
            # Only bare ids are forgotten here. If one is live again, the entity's
            # count will now show it as an arrival.
            entity = self._query.entity
            lapsed = self._checkpoints.unseen(read, entity, WITHDRAWN, UNLISTED)
            self._crawler.remove(lapsed, leaving=None)

    async def _read(self, read: Read, trust_count: bool) -> bool:
        """True if every tombstone was read."""
        first_page = await self._crawler.take_page(self._query, 0, read)
        if any(isinstance(item, LiveRecord) for item in first_page.items):
            # The filter was ignored.
            return False
        if trust_count and first_page.total > PAGE_SIZE:
            ours = self._records.count(self._query.entity, WITHDRAWN, UNLISTED)
            if first_page.total == ours:
                return False
        reader = ListingReader(self._context, self._crawler, self._query, read)
        await reader.read_to_the_end()
        return True
