"""Compares the API's count with ours, which finds silent removals and undated arrivals.

Where the counts differ, bisection finds the ids without reading them all. A page from
the middle of a stretch pins an offset to an id. A side whose length matches ours is
taken to match, and the other is split again. Records that we lack are stored as their
pages go by.
"""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from harvester.nma.queries import PAGE_SIZE
from harvester.store.records import LISTED
from harvester.sync.context import RunContext
from harvester.sync.crawler import Crawler
from harvester.sync.removals import Removals
from harvester.system.logs import log


class _Stretch(NamedTuple):
    """One range of ids, as the API's listing and our own each hold it."""

    theirs: range
    """Offsets in the API's listing."""
    ours: range
    """Positions in our sorted ids."""


class Counts:
    def __init__(
        self, context: RunContext, crawler: Crawler, removals: Removals
    ) -> None:
        self._api = context.api
        self._records = context.store.records
        self._quarantine = context.store.quarantine
        self._crawler = crawler
        self._entity = crawler.entity
        self._removals = removals

    async def theirs(self) -> int:
        return await self._api.count(self._crawler.whole_listing)

    def ours(self) -> int:
        """What the API's count should be."""
        listed = self._records.count(self._entity, *LISTED)
        return listed + self._quarantine.count_holes(self._entity)

    def requests_to_find(self, differences: int, total: int) -> float:
        """Each difference costs the halvings that lead to it, a page and a look-up."""
        if differences <= 0:
            return 0
        if not self._api.can_sort or self._quarantine.count_holes(self._entity):
            return math.inf
        pages = math.ceil(total / PAGE_SIZE)
        halvings = math.log2(max(pages / differences, 1))
        return differences * (halvings + 2)

    async def reconcile(self, theirs: int | None = None) -> bool:
        """False if it takes a full read to explain the difference.

        `theirs` is the API's count, if a page has just given it.
        """
        if self._removals.held:
            return True
        if theirs is None:
            theirs = await self.theirs()
        ours = self.ours()
        if theirs == ours:
            return True
        log.info("counts_differ", entity=self._entity, theirs=theirs, ours=ours)

        pages = math.ceil(theirs / PAGE_SIZE)
        if self.requests_to_find(abs(theirs - ours), theirs) >= pages:
            return False
        absent = await self._bisect(theirs)
        if absent is None:
            return False

        # Pages can look ordered when the listing is not, so each absence is confirmed.
        still_there = await self._removals.remove_absent(absent, confirm=True)
        if self._removals.held:
            return True
        if still_there.readable or still_there.unreadable:
            return False
        return self.ours() == theirs

    async def _bisect(self, total: int) -> list[str] | None:
        """The ids that the listing no longer holds. None if it cannot be bisected."""
        listing = self._crawler.whole_listing
        our_ids = self._records.listed_ids(self._entity)
        absent: list[str] = []
        stretches = [_Stretch(theirs=range(total), ours=range(len(our_ids)))]
        pages_left = math.ceil(total / PAGE_SIZE)
        while stretches:
            theirs, ours = stretches.pop()
            if len(theirs) == len(ours):
                continue
            if not theirs:
                absent += our_ids[ours.start : ours.stop]
                continue
            if pages_left == 0:
                return None
            pages_left -= 1

            size = min(PAGE_SIZE, len(theirs))
            offset = theirs.start + (len(theirs) - size) // 2
            page = await self._crawler.take_page(listing, offset, limit=size)
            if page.total != total or page.holes or not page.ascending:
                return None

            left = bisect_left(our_ids, page.ids[0], ours.start, ours.stop)
            right = bisect_right(our_ids, page.ids[-1], ours.start, ours.stop)
            absent += sorted(set(our_ids[left:right]) - set(page.ids))
            before_page = _Stretch(
                theirs=range(theirs.start, offset), ours=range(ours.start, left)
            )
            after_page = _Stretch(
                theirs=range(offset + size, theirs.stop), ours=range(right, ours.stop)
            )
            stretches += [before_page, after_page]
        return absent
