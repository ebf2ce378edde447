"""Facets: which values an object has, and which of them to show."""

from collections.abc import Iterable
from typing import NamedTuple

from transforms.model import Json

FACETS = ("type", "material", "place", "decade", "collection")


class FacetValue(NamedTuple):
    facet: str
    value: str


class ValueCount(NamedTuple):
    value: str
    records: int


Facets = dict[str, list[ValueCount]]


def facet_values(doc: Json) -> list[FacetValue]:
    """Only objects have any, so that a count is of things in the collection."""
    if doc["kind"] != "object":
        return []
    found = [FacetValue("type", label) for label in doc["types"]]
    found += [FacetValue("material", label) for label in doc["materials"]]
    found += [FacetValue("place", label) for label in doc["places"] + doc["within"]]
    year = doc.get("year_first", doc.get("year_last"))
    if year is not None:
        found.append(FacetValue("decade", f"{year // 10 * 10}s"))
    if "collection" in doc:
        found.append(FacetValue("collection", doc["collection"]))
    return list(dict.fromkeys(found))


def commonest(counts: Iterable[tuple[FacetValue, int]], most: int) -> Facets:
    """The commonest values of each facet. Decades are then put in order of time."""
    facets: Facets = {facet: [] for facet in FACETS}
    for each, records in counts:
        if each.facet in facets:
            facets[each.facet].append(ValueCount(each.value, records))
    for values in facets.values():
        values.sort(key=lambda count: (-count.records, count.value))
        del values[most:]
    # Of two decades, the one with fewer digits is the earlier.
    facets["decade"].sort(key=lambda count: (len(count.value), count.value))
    return facets
