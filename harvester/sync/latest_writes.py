"""Reads the records that the museum wrote last, which finds the undated edits.

Every write since we last caught up lies above the bookmark.
"""

from typing import NamedTuple

from harvester.errors import GiveUpStep
from harvester.nma.pages import Page
from harvester.nma.queries import PAGE_SIZE
from harvester.store.checkpoints import Bookmark
from harvester.sync import bookmarks, schedule
from harvester.sync.coverage import STRIDE, count_pages
from harvester.sync.crawler import Crawler, TakenPage
from harvester.sync.schedule import NeedsFullRead
from harvester.system.clock import stamp

_NOT_MET = "The latest writes do not lead to the bookmark."


class Top(NamedTuple):
    """The first page of the latest writes. It is read before any other step."""

    taken: TakenPage
    bookmark: Bookmark | None
    """This page, for next time. None if the whole listing fits on it."""
    last_time: Bookmark | None
    """An empty one is met by the first page that has no news."""

    @property
    def total(self) -> int:
        return self.taken.page.total


async def read_top(crawler: Crawler) -> Top:
    sort_failure = crawler.context.api.sort_failure
    if sort_failure:
        raise sort_failure
    checkpoints = crawler.store.checkpoints
    last_time = checkpoints.bookmark(crawler.entity)
    if last_time == {}:
        # Should this run fail, what it has stored would be no news to the next.
        checkpoints.forget_bookmark(crawler.entity)
    taken = await crawler.take_page(crawler.listing.latest_first(), offset=0)
    if taken.page.total <= PAGE_SIZE:
        return Top(taken, bookmark=None, last_time=last_time)
    bookmark = bookmarks.bookmark_of(crawler, taken.page)
    if list(bookmark) != list(last_time or {}):
        await _check_order(crawler, taken.page)
    return Top(taken, bookmark, last_time)


async def _check_order(crawler: Crawler, top: Page) -> None:
    """If the sort were ignored, the bookmark would be met at once on every night."""
    unsorted, _ = await crawler.take_page(crawler.listing.unsorted(), 0, limit=1)
    if unsorted.ids == top.ids[:1]:
        raise GiveUpStep("The API ignores the sort by the time of writing.")


async def read_to_bookmark(crawler: Crawler, top: Top, dated: int) -> None:
    """Raises NeedsFullRead if it is not met. `dated` records have a recent date."""
    page, news_on_page = top.taken
    bookmark = top.last_time
    if top.bookmark is None and not page.holes:
        return
    if top.bookmark is None or bookmark is None:
        raise NeedsFullRead(_NOT_MET)

    written = dict(top.bookmark)
    # A dated record may have been written again as it was, so it proves nothing.
    explained = dated + news_on_page
    # A record whose id cannot be read may be an edit of any that we hold.
    has_old_holes_only = list(written.items()) == list(bookmark.items())
    while not page.holes or (page.offset == 0 and has_old_holes_only):
        is_past_the_news = len(written) > explained and not news_on_page
        if is_past_the_news and await bookmarks.is_met(
            crawler, bookmark, written, page.total
        ):
            above = set(bookmarks.down_to_last_of(bookmark, written)) - bookmark.keys()
            _note_idle_writes(crawler, len(above) - explained)
            return
        if len(written) >= page.total:
            return
        previous = page
        offset = previous.offset + STRIDE
        if schedule.is_too_much(count_pages(offset + PAGE_SIZE), page.total):
            above = written.keys() - bookmark.keys()
            _note_idle_writes(crawler, len(above) - explained)
            break

        query = crawler.listing.latest_first()
        page, news_on_page = await crawler.take_page(query, offset)
        if page.ids[:1] != previous.ids[-1:]:
            # Pages overlap by one record, so the order has shifted.
            break
        written |= bookmarks.bookmark_of(crawler, page)
        explained += news_on_page
    raise NeedsFullRead(_NOT_MET)


def _note_idle_writes(crawler: Crawler, count: int) -> None:
    """Only the weekly reload writes records with no change and no new date.

    It may write another entity in the same order as last week, which no bookmark can
    show. So every entity is then due for a full read.
    """
    if count >= PAGE_SIZE:
        crawler.store.facts.weekly_reload = stamp(crawler.context.started)
