"""The home page: totals, and ways into the collection."""

from aiohttp import web

from harvester.indexes.finding import top_values
from harvester.indexes.fulltext import FullText
from harvester.indexes.query import Search
from harvester.serve import responses
from harvester.serve.cards import Card, card_of
from harvester.serve.searching import Choice, run_search
from harvester.serve.visit import Visit
from harvester.snapshot.manifest import count_by_kind, current_manifest

_TOTALS = {
    "object": "objects",
    "party": "people and organisations",
    "place": "places",
    "collection": "collections",
}
_WAYS_IN, _DECADES, _FEATURED = 10, 26, 4


def answer_home(visit: Visit) -> web.Response:
    counts = count_by_kind(current_manifest(visit.indexes.out) or {})
    totals = [
        Choice(name, visit.url("search", {"kind": kind}), counts.get(kind, 0))
        for kind, name in _TOTALS.items()
    ]
    index = visit.index(FullText)
    is_ready = index and not visit.is_index_behind
    facets = top_values(index.facet_counts(), _DECADES) if index and is_ready else {}
    ways = {
        facet: [
            Choice(value, visit.url("search", {"having": f"{facet}:{value}"}), count)
            for value, count in (values if facet == "decade" else values[:_WAYS_IN])
        ]
        for facet, values in facets.items()
    }
    featured: list[Card] = []
    for place, choice in enumerate(ways.get("type", ())):
        if len(featured) < _FEATURED:
            hits = run_search(
                visit,
                Search(
                    having=(f"type:{choice.label}",), has_image=True, limit=1 + place
                ),
            ).hits
            featured += [
                card_of(visit, hit) for hit in hits[-1:] if hit["thumbnail_is_open"]
            ]
    return responses.page(
        visit,
        "home.html",
        totals=totals,
        ways=ways,
        featured=featured,
        is_ready=is_ready,
    )
