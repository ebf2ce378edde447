"""Finding where the latest writes began last time.

No response shows when a record was written. But a write moves its record to the top,
and leaves the others in their order. So the records of the bookmark either turn up
above it, having been written again, or still lie together, unchanged and in order.
"""

from harvester.nma.pages import Page
from harvester.store.checkpoints import Bookmark
from harvester.store.records import Records

# A few records might be written again, unchanged and in the same order, by chance.
_WITNESSES = 10


def bookmark_of(page: Page, records: Records, entity: str) -> Bookmark:
    """For a page that has just been stored."""
    digests = records.digests(entity, page.ids)
    return {key: (digests.get(key) or b"").hex() for key in page.ids}


def is_met(bookmark: Bookmark, written: Bookmark, removals: int) -> bool:
    """`written` is the latest writes so far. `removals` may have left the bookmark."""
    if not bookmark:
        return True
    unmet = bookmark.keys() - written.keys()
    if len(unmet) > removals:
        return False
    witnesses = _down_to_last_of(bookmark, written)[-_WITNESSES:]
    as_they_were = [key for key in bookmark if key in witnesses]
    if len(witnesses) < _WITNESSES or witnesses != as_they_were:
        return False
    return all(written[key] == bookmark[key] for key in witnesses)


def count_writes_above(bookmark: Bookmark, written: Bookmark) -> int:
    """For a bookmark that was met. Its own records are left out."""
    return sum(key not in bookmark for key in _down_to_last_of(bookmark, written))


def _down_to_last_of(bookmark: Bookmark, written: Bookmark) -> list[str]:
    ids = list(written)
    while ids and ids[-1] not in bookmark:
        ids.pop()
    return ids
