"""The values by which an object can be counted and filtered."""

from typing import NamedTuple

from harvester.text.decades import decades
from transforms.fields.regions import full_name
from transforms.model import Json

FACETS = ("type", "material", "place", "decade", "collection")


class FacetValue(NamedTuple):
    facet: str
    value: str

    @property
    def key(self) -> tuple[str, str]:
        """The same for values that differ only in case."""
        return self.facet, self.value.casefold()


def parse_facet_value(text: str) -> FacetValue:
    """Raises ValueError."""
    facet, colon, value = text.partition(":")
    if not colon or facet not in FACETS:
        raise ValueError(
            f"{text!r} is not FACET:VALUE. The facets are {', '.join(FACETS)}"
        )
    return FacetValue(facet, full_name(value) if facet == "place" else value)


def facet_values(doc: Json) -> list[FacetValue]:
    """Only objects have any, so that a count is of things in the collection."""
    if doc["kind"] != "object":
        return []
    found = [FacetValue("type", label) for label in doc["types"]]
    found += [FacetValue("material", label) for label in doc["materials"]]
    found += [FacetValue("place", label) for label in doc["all_places"]]
    found += [FacetValue("decade", decade) for decade in decades(doc)]
    if "collection" in doc:
        found.append(FacetValue("collection", doc["collection"]))
    # A record that has a value in two cases counts once.
    return list({each.key: each for each in found}.values())
