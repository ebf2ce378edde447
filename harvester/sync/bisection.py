"""Finds where our ids and the API's differ, without reading them all.

A page from the middle of a stretch pins an offset to an id. A side whose length matches ours is taken to match;
the other is split again. Records that we lack are stored as their pages go by.
"""

import math
from bisect import bisect_left, bisect_right

from harvester.nma.queries import PAGE_SIZE, Query
from harvester.sync.crawler import Crawler


def is_worth_it(differences: int, total: int) -> bool:
    """Each difference costs the halvings that lead to it, its own page and a look-up."""
    pages = math.ceil(total / PAGE_SIZE)
    return differences * (math.log2(max(pages / differences, 1)) + 2) < pages


async def find_absent(crawler: Crawler, entity: str, total: int) -> list[str] | None:
    """The ids that the listing no longer holds, or None if it cannot be bisected."""
    ours = crawler.store.records.listed_ids(entity)
    absent: list[str] = []
    stretches = [(0, total, 0, len(ours))]
    budget = math.ceil(total / PAGE_SIZE)
    while stretches:
        start, end, low, high = stretches.pop()
        if end - start == high - low:
            continue
        if start == end:
            absent += ours[low:high]
            continue
        if (budget := budget - 1) < 0:
            return None
        size = min(PAGE_SIZE, end - start)
        offset = (start + end - size) // 2
        page = await crawler.take(Query(entity), offset, limit=size)
        if page.total != total or page.holes or not page.ascending:
            return None
        left, right = (
            bisect_left(ours, page.ids[0], low, high),
            bisect_right(ours, page.ids[-1], low, high),
        )
        absent += sorted(set(ours[left:right]) - set(page.ids))
        stretches += [(start, offset, low, left), (offset + size, end, right, high)]
    return absent
