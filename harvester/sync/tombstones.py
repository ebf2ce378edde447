"""Compares the withdrawn objects with ours. A withdrawal leaves the count alone, and may come with an old date."""

from harvester.nma.answers import QueryRefused, UnprovenEmpty
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.sync.crawler import Crawler
from harvester.sync.listings import read_listing


async def compare_tombstones(crawler: Crawler, trust_count: bool = True) -> None:
    query, store = Query.withdrawn(), crawler.store
    read = store.checkpoints.begin(query.entity, query.filter, crawler.started)
    try:
        page = await crawler.take(query, 0, read)
        if any(slot.source for slot in page.slots):
            # The filter was ignored.
            return
        if trust_count and PAGE_SIZE < page.total == store.records.count(
            query.entity, WITHDRAWN, UNLISTED
        ):
            return
        if not await read_listing(crawler, query, read):
            return
    except QueryRefused:
        return
    except UnprovenEmpty:
        pass
    # Only bare ids are forgotten here. If one is live again, the count will now show it as an arrival.
    lapsed = store.checkpoints.unseen(read, query.entity, WITHDRAWN, UNLISTED)
    with store.db.transaction():
        store.records.remove(crawler.summary.run, query.entity, lapsed)
