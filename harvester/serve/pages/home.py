"""The home page: totals, and ways into the collection."""

from aiohttp import web

from harvester.indexes.search.facets import Facets
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.serve.pages import marks, rendering
from harvester.serve.pages.cards import Card, SearchLink, card_of_hit, commonest
from harvester.serve.request import NO_SEARCH, Request
from harvester.serve.search import run_search
from harvester.snapshot.manifest import count_by_kind, current_manifest

_TOTALS = {
    "object": "objects",
    "party": "people and organisations",
    "place": "places",
    "collection": "collections",
}
_VALUES_A_FACET = 10
_FEATURED_OBJECTS = 4


def home(request: Request) -> web.Response:
    if not SearchIndex.is_supported():
        return rendering.page(
            request, "no_search.html", totals=_totals(request), reason=NO_SEARCH
        )
    if not request.is_current(SearchIndex):
        return rendering.page(
            request,
            "building.html",
            totals=_totals(request),
            build=request.follower.long_build(SearchIndex),
            index_progress=request.index_progress(SearchIndex),
        )
    facets = request.needed_index(SearchIndex).facets_of_everything(
        marks.COUNTED_PLACES
    )
    links = _facet_links(request, facets)
    return rendering.page(
        request,
        "home.html",
        canonical_url=request.canonical_url(""),
        totals=_totals(request),
        facets=links,
        maps=marks.maps_of_everything(request, facets["place"]),
        featured=_featured(request, [link.label for link in links["type"]]),
    )


def _totals(request: Request) -> list[SearchLink]:
    counts = count_by_kind(current_manifest(request.follower.indexes.out) or {})
    return [
        SearchLink(label, request.url("search", {"kind": kind}), counts.get(kind, 0))
        for kind, label in _TOTALS.items()
    ]


def _facet_links(request: Request, facets: Facets) -> dict[str, list[SearchLink]]:
    links: dict[str, list[SearchLink]] = {}
    for facet, counts in facets.items():
        links[facet] = []
        most = len(counts) if facet == "decade" else _VALUES_A_FACET
        for value, records in commonest(counts, most):
            url = request.url("search", {"having": f"{facet}:{value}"})
            links[facet].append(SearchLink(value, url, records))
    return links


def _featured(request: Request, types: list[str]) -> list[Card]:
    """One pictured object each, of the commonest types."""
    cards: list[Card] = []
    # Each comes from further down its list, so that the titles do not all begin alike.
    for depth, object_type in enumerate(types, 1):
        if len(cards) == _FEATURED_OBJECTS:
            break
        search = Search(having=(f"type:{object_type}",), has_image=True, limit=depth)
        hits = run_search(request, search).hits
        if hits and hits[-1]["thumbnail_is_open"]:
            cards.append(card_of_hit(request, hits[-1]))
    return cards
