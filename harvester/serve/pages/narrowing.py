"""The links that narrow a search by a facet, and those that remove a filter."""

from typing import NamedTuple

from harvester.indexes.search.facets import Facets
from harvester.serve.pages.cards import KIND_NAMES, SearchLink, commonest
from harvester.serve.paging import Parameters
from harvester.serve.request import Request

_FIRST_VALUES = 8
MOST_VALUES = 5000
"""Of the facet that a visitor asks for more of."""
_FILTER_NAMES = {
    "type": "Type",
    "material": "Material",
    "place": "Place",
    "maker": "Maker",
    "from_year": "From",
    "to_year": "To",
}


class Facet(NamedTuple):
    name: str
    links: list[SearchLink]
    more_url: str | None
    is_at_its_limit: bool


def opened_facet(request: Request) -> str | None:
    return request.http.query.get("more")


def facets(request: Request, parameters: Parameters, counted: Facets) -> list[Facet]:
    """Only those with something to choose."""
    found = []
    for name, counts in counted.items():
        choices = [
            count for count in counts if _filter(name, count.value) not in parameters
        ]
        shown = choices
        if name not in ("decade", opened_facet(request)):
            shown = commonest(choices, _FIRST_VALUES)
        links = []
        for value, records in shown:
            url = request.url("search", [*parameters, _filter(name, value)])
            links.append(SearchLink(value, url, records))
        more_url = None
        if len(shown) < len(choices):
            more_url = request.url("search", [*parameters, ("more", name)])
        if links:
            found.append(Facet(name, links, more_url, len(shown) >= MOST_VALUES))
    return found


def applied(request: Request, parameters: Parameters) -> list[SearchLink]:
    """Each names a filter, and leads to the same search without it."""
    links = []
    for name, value in parameters:
        if _is_filter(name, value):
            others = [each for each in parameters if each != (name, value)]
            url = request.url("search", others)
            links.append(SearchLink(_describe_filter(name, value), url))
    return links


def _filter(facet: str, value: str) -> tuple[str, str]:
    return ("having", f"{facet}:{value}")


def _is_filter(name: str, value: str) -> bool:
    if name == "commercial_image":
        return value == "true"
    return name not in ("q", "match", "sort")


def _describe_filter(name: str, value: str) -> str:
    if name == "has_image":
        return "With an image" if value == "true" else "With no image"
    if name == "commercial_image":
        return "With an image for commercial use"
    if name == "kind":
        return f"Kind: {KIND_NAMES[value]}"
    if name == "having":
        facet, _, facet_value = value.partition(":")
        return f"{facet.capitalize()}: {facet_value}"
    return f"{_FILTER_NAMES[name]}: {value}"
