"""A page of search results, with links to narrower, wider and mended searches."""

from aiohttp import web

from harvester.indexes.search.facets import Facets
from harvester.serve import search
from harvester.serve.pages import rendering
from harvester.serve.pages.cards import KIND_NAMES, SearchLink, card_of_hit
from harvester.serve.paging import Parameters
from harvester.serve.request import Request

_VALUES_A_FACET = 8
_FILTER_NAMES = {
    "type": "Type",
    "material": "Material",
    "place": "Place",
    "from_year": "From",
    "to_year": "To",
}


def results(request: Request) -> web.Response:
    page = search.requested_page(request, _VALUES_A_FACET)
    found = page.results
    parameters = page.paging.parameters
    filters = [(name, value) for name, value in parameters if name != "q"]
    applied = [
        _link_without(request, parameters, name, value) for name, value in filters
    ]

    with_images = None
    if "has_image" not in dict(parameters):
        with_images = request.url("search", [*parameters, ("has_image", "true")])
    suggestion = None
    if found.suggestion:
        url = request.url("search", [*filters, ("q", found.suggestion)])
        suggestion = SearchLink(found.suggestion, url)

    return rendering.page(
        request,
        "results.html",
        text=page.text,
        paging=page.paging,
        cards=[card_of_hit(request, hit, found.highlighter) for hit in found.hits],
        filters=filters,
        applied=applied,
        facets=_narrowing_links(request, parameters, found.facets),
        with_images=with_images,
        suggestion=suggestion,
    )


def _narrowing_links(
    request: Request, parameters: Parameters, facets: Facets
) -> dict[str, list[SearchLink]]:
    """By heading. A facet with nothing to choose has none."""
    links: dict[str, list[SearchLink]] = {}
    for facet, counts in facets.items():
        for value, records in counts:
            added = ("having", f"{facet}:{value}")
            if added not in parameters:
                url = request.url("search", [*parameters, added])
                link = SearchLink(value, url, records)
                links.setdefault(facet.capitalize(), []).append(link)
    return links


def _link_without(
    request: Request, parameters: Parameters, name: str, value: str
) -> SearchLink:
    """Names a filter that is applied, and leads to the same search without it."""
    others = [each for each in parameters if each != (name, value)]
    return SearchLink(_describe_filter(name, value), request.url("search", others))


def _describe_filter(name: str, value: str) -> str:
    if name == "has_image":
        return "With an image" if value == "true" else "With no image"
    if name == "kind":
        return f"Kind: {KIND_NAMES[value]}"
    if name == "having":
        facet, _, facet_value = value.partition(":")
        return f"{facet.capitalize()}: {facet_value}"
    return f"{_FILTER_NAMES[name]}: {value}"
