"""Finding where the latest writes began last time.

No response shows when a record was written. But a write moves its record to the top,
and leaves the others in their order. So the records of the bookmark either turn up
above it, having been written again, or still lie together, unchanged and in order.
"""

from harvester.nma.answers import NoRecord
from harvester.nma.pages import Page
from harvester.store.checkpoints import Bookmark
from harvester.sync import counts
from harvester.sync.crawler import Crawler

# A few records might be written again, unchanged and in the same order, by chance.
_WITNESSES = 10


def bookmark_of(crawler: Crawler, page: Page) -> Bookmark:
    """For a page that has just been stored."""
    digests = crawler.store.records.digests(crawler.entity, page.ids)
    return {key: (digests.get(key) or b"").hex() for key in page.ids}


async def is_met(
    crawler: Crawler, bookmark: Bookmark, written: Bookmark, total: int
) -> bool:
    """`written` is the latest writes so far, and `total` is the API's count."""
    if not bookmark:
        return True
    unmet = bookmark.keys() - written.keys()
    removals = max(counts.ours(crawler) - total, 0)
    if len(unmet) > removals or not _has_witnesses(bookmark, written):
        return False
    for source_id in unmet:
        if not isinstance(await crawler.look_up(source_id), NoRecord):
            return False
    return True


def _has_witnesses(bookmark: Bookmark, written: Bookmark) -> bool:
    witnesses = down_to_last_of(bookmark, written)[-_WITNESSES:]
    as_they_were = [key for key in bookmark if key in witnesses]
    if len(witnesses) < _WITNESSES or witnesses != as_they_were:
        return False
    return all(written[key] == bookmark[key] for key in witnesses)


def down_to_last_of(bookmark: Bookmark, written: Bookmark) -> list[str]:
    ids = list(written)
    while ids and ids[-1] not in bookmark:
        ids.pop()
    return ids
