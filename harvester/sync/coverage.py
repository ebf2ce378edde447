"""What a set of pages proves.

A page of an id-ordered listing proves that, when it was served, no other record lay
between its first and last id. So once the pages' id ranges join up from end to end,
every record that lived throughout has been seen, however the offsets shifted. Pages
overlap by one record, so that in a still listing they join at once.
"""

from itertools import pairwise

from harvester.nma.queries import PAGE_SIZE
from harvester.store.checkpoints import Checkpoint

STRIDE = PAGE_SIZE - 1


def planned_offsets(total: int) -> range:
    return range(0, max(total - 1, 1), STRIDE)


def count_pages(total: int) -> int:
    return len(planned_offsets(total))


def _planned(pages: list[Checkpoint]) -> list[Checkpoint]:
    """The pages at planned offsets, in order, without those fetched to close gaps."""
    planned = [page for page in pages if page.start % STRIDE == 0]
    return sorted(planned, key=lambda page: page.start)


def looks_ordered(pages: list[Checkpoint]) -> bool:
    firsts = [page.first for page in _planned(pages) if page.first is not None]
    return all(page.ascending for page in pages) and firsts == sorted(firsts)


def before_first_gap(pages: list[Checkpoint]) -> Checkpoint | None:
    """The page whose last id ends what is proven. None if the ranges join up."""
    furthest = next(page for page in pages if page.start == 0)
    for page in sorted(pages, key=_start_of_range):
        proven_up_to = furthest.last or ""
        if begins_after(page, proven_up_to):
            continue
        if page.reaches_end:
            return None
        if ends_after(page, proven_up_to):
            furthest = page
    return furthest


def _start_of_range(page: Checkpoint) -> str:
    """The page at offset 0 also proves that nothing lies before its first id."""
    if page.start == 0:
        return ""
    return page.first or ""


def begins_after(page: Checkpoint, source_id: str) -> bool:
    """Whether records may lie between that id and the page."""
    if page.start == 0:
        return False
    return page.first is None or page.first > source_id


def ends_after(page: Checkpoint, source_id: str) -> bool:
    return page.last is not None and page.last > source_id


def is_steady(pages: list[Checkpoint]) -> bool:
    return len({page.total for page in pages}) == 1


def is_unshifted(pages: list[Checkpoint]) -> bool:
    """Whether each page begins with the record that ended the one before."""
    return all(
        before.last == after.first or after.start in after.holes
        for before, after in pairwise(_planned(pages))
    )
