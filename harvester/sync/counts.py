"""Compares the API's count with ours, which finds silent removals and undated arrivals.

Where the counts differ, bisection finds the ids without reading them all. A page from
the middle of a stretch pins an offset to an id. A side whose length matches ours is
taken to match, and the other is split again. Records that we lack are stored as their
pages go by.
"""

from bisect import bisect_left, bisect_right
from contextlib import suppress
from typing import NamedTuple

from harvester.errors import GiveUpStep
from harvester.nma.pages import Page
from harvester.nma.queries import PAGE_SIZE
from harvester.store.records import LISTED
from harvester.sync import schedule
from harvester.sync.coverage import count_pages
from harvester.sync.crawler import Crawler
from harvester.sync.removals import Absences, Removals
from harvester.sync.schedule import NeedsFullRead
from harvester.system.logs import log


class _Stretch(NamedTuple):
    """One range of ids, as the API's listing and our own each hold it."""

    theirs: range
    """Offsets in the API's listing."""
    ours: range
    """Positions in our sorted ids."""


async def theirs(crawler: Crawler) -> int:
    return await crawler.context.api.count(crawler.listing)


def ours(crawler: Crawler) -> int:
    """What the API's count should be."""
    listed = crawler.store.records.count(crawler.entity, *LISTED)
    return listed + crawler.store.quarantine.count_holes(crawler.entity)


async def match_count(crawler: Crawler, removals: Removals, total: int) -> None:
    """`total` is the API's count. Raises NeedsFullRead if ours cannot be made equal."""
    our_total = ours(crawler)
    if our_total == total:
        return
    log.info("counts_differ", entity=crawler.entity, theirs=total, ours=our_total)
    # Each difference may lie on a page of its own.
    if not schedule.is_too_much(abs(total - our_total), total):
        await find_removals(crawler, removals, total)
    if ours(crawler) != total:
        raise NeedsFullRead(
            f"The API counts {total:,} records, but we hold {ours(crawler):,}."
        )


async def find_removals(crawler: Crawler, removals: Removals, total: int) -> Absences:
    """Removes as many as bisection can find."""
    has_holes = crawler.store.quarantine.count_holes(crawler.entity)
    if has_holes or not crawler.context.api.can_sort:
        return Absences()
    absent = await _bisect(crawler, total)
    # Pages can look ordered when the listing is not, so each absence is confirmed.
    return await removals.remove_absent(absent, confirm=True)


async def _bisect(crawler: Crawler, total: int) -> list[str]:
    """The ids that are missing from the stretches that could be read."""
    our_ids = crawler.store.records.listed_ids(crawler.entity)
    absent: list[str] = []
    stretches = [_Stretch(theirs=range(total), ours=range(len(our_ids)))]
    pages_left = count_pages(total)
    while stretches and pages_left:
        offsets, positions = stretches.pop()
        if len(offsets) == len(positions):
            continue
        if not offsets:
            absent += our_ids[positions.start : positions.stop]
            continue
        pages_left -= 1
        page = await _page_near_the_middle(crawler, offsets)
        if not page or page.holes:
            continue
        if page.total != total or not page.ascending:
            return []

        left = bisect_left(our_ids, page.ids[0], positions.start, positions.stop)
        right = bisect_right(our_ids, page.ids[-1], positions.start, positions.stop)
        absent += sorted(set(our_ids[left:right]) - set(page.ids))
        before_page = _Stretch(
            theirs=range(offsets.start, page.offset), ours=range(positions.start, left)
        )
        after_page = _Stretch(
            theirs=range(page.offset + len(page.items), offsets.stop),
            ours=range(right, positions.stop),
        )
        stretches += [before_page, after_page]
    return absent


async def _page_near_the_middle(crawler: Crawler, offsets: range) -> Page | None:
    """A page that always fails must not hide the stretches on either side of it."""
    size = min(PAGE_SIZE, len(offsets))
    middle = offsets.start + (len(offsets) - size) // 2
    before = max(middle - size, offsets.start)
    after = min(middle + size, offsets.stop - size)
    for offset in dict.fromkeys([middle, before, after]):
        with suppress(GiveUpStep):
            page, _ = await crawler.take_page(crawler.listing, offset, limit=size)
            return page
    return None
