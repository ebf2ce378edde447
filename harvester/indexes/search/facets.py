"""The counts of facet values, in the order in which they are shown."""

from collections.abc import Iterable
from typing import NamedTuple

from harvester.text.facet_values import FACETS


class ValueCount(NamedTuple):
    value: str
    records: int


Facets = dict[str, list[ValueCount]]


def by_facet(counts: Iterable[tuple[str, ValueCount]]) -> Facets:
    """Keeps the order of each facet's values, but puts decades in order of time."""
    facets: Facets = {facet: [] for facet in FACETS}
    for facet, count in counts:
        if facet in facets:
            facets[facet].append(count)
    # Of two decades, the one with fewer digits is the earlier.
    facets["decade"].sort(key=lambda count: (len(count.value), count.value))
    return facets
