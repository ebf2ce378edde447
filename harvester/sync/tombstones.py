"""Stores the API's tombstones, and forgets those that it no longer has.

A withdrawal leaves the count alone, and may come with an old date. So without the
latest writes, nothing else would show it.
"""

from harvester.nma.pages import LiveRecord
from harvester.nma.queries import Query
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.sync.crawler import Crawler
from harvester.sync.listings import read_listing
from harvester.sync.schedule import NeedsFullRead


async def compare_tombstones(crawler: Crawler) -> None:
    query = Query.withdrawn()
    if crawler.entity != query.entity:
        return
    read = crawler.begin_read(query)
    first_page, _ = await crawler.take_page(query, 0, read)
    if any(isinstance(item, LiveRecord) for item in first_page.items):
        raise NeedsFullRead("The API ignores the search for tombstones.")
    await read_listing(crawler, query, read)
    # Only bare ids go. If one is live again, the count now shows an arrival.
    checkpoints = crawler.store.checkpoints
    lapsed = checkpoints.unseen(read, crawler.entity, WITHDRAWN, UNLISTED)
    crawler.remove(lapsed, leaving=None)
