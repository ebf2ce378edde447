"""What a set of pages proves.

A page of an id-ordered listing proves that, when it was served, no other record lay
between its first and last id. So once the pages' id ranges join up from end to end,
every record that lived throughout has been seen, however the offsets shifted. Pages
overlap by one record, so that in a still listing they join at once.
"""

from itertools import pairwise

from harvester.nma.queries import PAGE_SIZE
from harvester.store.checkpoints import Span

STRIDE = PAGE_SIZE - 1


def planned_offsets(total: int) -> range:
    return range(0, max(total - 1, 1), STRIDE)


def _planned(spans: list[Span]) -> list[Span]:
    """The pages at planned offsets, in order, without those fetched to close gaps."""
    planned = [span for span in spans if span.start % STRIDE == 0]
    return sorted(planned, key=lambda span: span.start)


def looks_ordered(spans: list[Span]) -> bool:
    firsts = [span.first for span in _planned(spans) if span.first is not None]
    return all(span.ascending for span in spans) and firsts == sorted(firsts)


def before_first_gap(spans: list[Span]) -> Span | None:
    """The page whose last id ends what is proven. None if the ranges join up."""
    furthest = next(span for span in spans if span.start == 0)
    for span in sorted(spans, key=_start_of_range):
        proven_up_to = furthest.last or ""
        if begins_after(span, proven_up_to):
            continue
        if span.reaches_end:
            return None
        if ends_after(span, proven_up_to):
            furthest = span
    return furthest


def _start_of_range(span: Span) -> str:
    """The page at offset 0 also proves that nothing lies before its first id."""
    if span.start == 0:
        return ""
    return span.first or ""


def begins_after(span: Span, source_id: str) -> bool:
    """Whether records may lie between that id and the page."""
    if span.start == 0:
        return False
    return span.first is None or span.first > source_id


def ends_after(span: Span, source_id: str) -> bool:
    return span.last is not None and span.last > source_id


def is_steady(spans: list[Span]) -> bool:
    return len({span.total for span in spans}) == 1


def is_unshifted(spans: list[Span]) -> bool:
    """Whether each page begins with the record that ended the one before."""
    return all(
        before.last == after.first or after.start in after.holes
        for before, after in pairwise(_planned(spans))
    )
