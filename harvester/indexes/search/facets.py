"""Counts facet values. Those that differ only in case count as one."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from harvester.text.facet_values import FACETS


class ValueCount(NamedTuple):
    value: str
    records: int


class StoredValue(NamedTuple):
    number: int
    facet: str
    folded: str
    value: str
    records: int


Facets = dict[str, list[ValueCount]]


class FacetValues:
    """All that an index has. The commonest spelling of each stands for the others."""

    def __init__(self, stored: Iterable[StoredValue]) -> None:
        self.in_everything: Counter[int] = Counter()
        self._values: dict[int, str] = {}
        self._in_order_of_name: dict[str, list[int]] = {facet: [] for facet in FACETS}
        self._other_spellings: dict[int, int] = {}
        by_name = sorted(
            stored, key=lambda each: (each.folded, -each.records, each.value)
        )
        commonest: dict[tuple[str, str], int] = {}
        for each in by_name:
            self.in_everything[each.number] = each.records
            number = commonest.setdefault((each.facet, each.folded), each.number)
            if number == each.number:
                self._values[number] = each.value
                self._in_order_of_name[each.facet].append(number)
            else:
                self._other_spellings[each.number] = number

    def commonest(self, counts: Counter[int], most: int) -> Facets:
        """`counts` is by number. Decades come in order of time."""
        counts = counts.copy()
        for other in counts.keys() & self._other_spellings.keys():
            counts[self._other_spellings[other]] += counts[other]
        facets = {}
        for facet, numbers in self._in_order_of_name.items():
            found = filter(counts.__contains__, numbers)
            ranked = sorted(found, key=counts.__getitem__, reverse=True)
            facets[facet] = [
                ValueCount(self._values[n], counts[n]) for n in ranked[:most]
            ]
        # Of two decades, the one with fewer digits is the earlier.
        facets["decade"].sort(key=lambda count: (len(count.value), count.value))
        return facets
