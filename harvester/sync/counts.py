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
from harvester.sync.entity_reader import EntityReader
from harvester.system.logs import log


class _Stretch(NamedTuple):
    """One range of ids, as the API's listing and our own each hold it."""

    theirs: range
    """Offsets in the API's listing."""
    ours: range
    """Positions in our sorted ids."""


def expected(reader: EntityReader) -> int:
    """What the API's count should be."""
    listed = reader.store.records.count(reader.entity, *LISTED)
    return listed + reader.store.quarantine.count_holes(reader.entity)


async def reconcile(reader: EntityReader, theirs: int | None = None) -> bool:
    """False if it takes a full read to explain the difference.

    `theirs` is the API's count, if a page has just given it.
    """
    if reader.needs_a_person:
        return True
    if theirs is None:
        theirs = await reader.crawler.api.count(reader.full_query)
    ours = expected(reader)
    if theirs == ours:
        return True
    log.info("counts_differ", entity=reader.entity, theirs=theirs, ours=ours)

    if not _can_bisect(reader):
        return False
    if not _is_bisection_cheaper(abs(theirs - ours), theirs):
        return False
    absent = await _bisect(reader, theirs)
    if absent is None:
        return False

    # Pages can look ordered when the listing is not, so each absence is confirmed.
    still_there = await reader.removals.remove_absent(absent, confirm=True)
    if reader.needs_a_person:
        return True
    if still_there.readable or still_there.unreadable:
        return False
    return expected(reader) == theirs


def _can_bisect(reader: EntityReader) -> bool:
    holes = reader.store.quarantine.count_holes(reader.entity)
    return reader.crawler.api.can_sort and holes == 0


def _is_bisection_cheaper(differences: int, total: int) -> bool:
    """Each difference costs the halvings that lead to it, a page and a look-up."""
    pages = math.ceil(total / PAGE_SIZE)
    halvings = math.log2(max(pages / differences, 1))
    return differences * (halvings + 2) < pages


async def _bisect(reader: EntityReader, total: int) -> list[str] | None:
    """The ids that the listing no longer holds, or None if it cannot be bisected."""
    our_ids = reader.store.records.listed_ids(reader.entity)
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
        page = await reader.crawler.take_page(reader.full_query, offset, limit=size)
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
