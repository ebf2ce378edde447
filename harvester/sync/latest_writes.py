"""Reads the records that the museum wrote last, which finds the undated edits.

Every write since we last caught up lies above the bookmark.
"""

from typing import NamedTuple

from harvester.errors import GiveUpStep
from harvester.nma.pages import Page
from harvester.nma.queries import PAGE_SIZE
from harvester.store.checkpoints import Bookmark
from harvester.sync import bookmarks, counts, schedule
from harvester.sync.coverage import STRIDE, count_pages
from harvester.sync.crawler import Crawler, TakenPage


class Top(NamedTuple):
    """The first page of the latest writes. It is read before any other step."""

    taken: TakenPage
    bookmark: Bookmark | None
    """None if the listing fits on this page."""

    @property
    def total(self) -> int:
        return self.taken.page.total


class LatestWrites(NamedTuple):
    has_them_all: bool
    idle_writes: int = 0
    """At least so many records were written with no change and no recent date."""

    @property
    def show_a_weekly_reload(self) -> bool:
        """No other reload writes what has not changed."""
        return self.idle_writes >= PAGE_SIZE


async def read_top(crawler: Crawler) -> Top:
    sort_failure = crawler.context.api.sort_failure
    if sort_failure:
        raise sort_failure
    taken = await crawler.take_page(crawler.listing.latest_first(), offset=0)
    page = taken.page
    if page.total <= PAGE_SIZE:
        return Top(taken, bookmark=None)
    bookmark = bookmarks.bookmark_of(page, crawler.store.records, crawler.entity)
    last_time = crawler.store.checkpoints.bookmark(crawler.entity) or {}
    if list(bookmark) != list(last_time):
        await _check_order(crawler, page)
    return Top(taken, bookmark)


async def _check_order(crawler: Crawler, top: Page) -> None:
    """If the sort were ignored, the bookmark would be met at once on every night."""
    unsorted, _ = await crawler.take_page(crawler.listing.unsorted(), 0, limit=1)
    if unsorted.ids == top.ids[:1]:
        raise GiveUpStep("The API ignores the sort by the time of writing.")


async def read_to_bookmark(crawler: Crawler, top: Top, dated: int) -> LatestWrites:
    """`dated` is how many records have a recent date."""
    page, news_on_page = top.taken
    bookmark = crawler.store.checkpoints.bookmark(crawler.entity)
    if top.bookmark is None:
        return LatestWrites(has_them_all=not page.holes)
    if bookmark is None:
        return LatestWrites(has_them_all=False)

    written = dict(top.bookmark)
    news = news_on_page
    # A record whose id cannot be read may be an edit of any that we hold.
    while not page.holes:
        # A dated record may have been written again as it was, so it proves nothing.
        is_past_the_news = len(written) > dated + news and not news_on_page
        removals = max(counts.ours(crawler) - page.total, 0)
        if is_past_the_news and bookmarks.is_met(bookmark, written, removals):
            writes = bookmarks.count_writes_above(bookmark, written)
            return LatestWrites(has_them_all=True, idle_writes=writes - dated - news)

        previous = page
        offset = previous.offset + STRIDE
        if len(written) >= page.total:
            return LatestWrites(has_them_all=True)
        if schedule.is_too_much(count_pages(offset + PAGE_SIZE), page.total):
            writes = len(written.keys() - bookmark.keys())
            return LatestWrites(has_them_all=False, idle_writes=writes - dated - news)

        query = crawler.listing.latest_first()
        page, news_on_page = await crawler.take_page(query, offset)
        if page.ids[:1] != previous.ids[-1:]:
            # Pages overlap by one record, so the order has shifted.
            break
        written |= bookmarks.bookmark_of(page, crawler.store.records, crawler.entity)
        news += news_on_page
    return LatestWrites(has_them_all=False)
