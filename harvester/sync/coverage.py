"""What a set of pages proves.

A page of an id-ordered listing proves that, when it was served, no other record lay between its first and last
id. So once the pages' id ranges join up from end to end, every record that lived throughout has been seen,
however the offsets shifted. Pages overlap by one record, so that in a still listing they join at once.
"""

from itertools import pairwise

from harvester.nma.queries import PAGE_SIZE
from harvester.store.checkpoints import Span

STRIDE = PAGE_SIZE - 1


def planned_offsets(total: int) -> range:
    return range(0, max(total - 1, 1), STRIDE)


def _planned(spans: list[Span]) -> list[Span]:
    return sorted(
        (span for span in spans if span.start % STRIDE == 0),
        key=lambda span: span.start,
    )


def looks_ordered(spans: list[Span]) -> bool:
    firsts = [span.first for span in _planned(spans) if span.first is not None]
    return all(span.ascending for span in spans) and firsts == sorted(firsts)


def edge_of_proof(spans: list[Span]) -> Span | None:
    """The page after whose last id nothing is proven yet, or None when the ranges join up to the end."""
    edge = next(span for span in spans if span.start == 0)
    for span in sorted(
        spans, key=lambda span: "" if span.start == 0 else span.first or ""
    ):
        if span.start and (span.first is None or span.first > (edge.last or "")):
            continue
        if span.reaches_end:
            return None
        if (span.last or "") > (edge.last or ""):
            edge = span
    return edge


def is_steady(spans: list[Span]) -> bool:
    return len({span.total for span in spans}) == 1


def is_unshifted(spans: list[Span]) -> bool:
    """Whether each page begins with the record that ended the one before."""
    return all(
        before.last == after.first or after.start in after.holes
        for before, after in pairwise(_planned(spans))
    )
