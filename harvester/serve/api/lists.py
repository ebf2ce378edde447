"""Search results and reverse links, in the Linked Art API's search format."""

from aiohttp import web

from harvester.indexes.search.results import Results
from harvester.serve import responses, reverse_links
from harvester.serve import search as searches
from harvester.serve.paging import Paging
from harvester.serve.request import Request
from transforms.linked_art.ids import path_of
from transforms.model import Json

_SEARCH_CONTEXT = "https://linked.art/ns/v1/search.json"


def search(request: Request) -> web.Response:
    page = searches.requested_page(request, searches.read_parameters(request))
    results = page.results
    text = page.search.text
    label = f"Search results for {text}" if text else "Search results"
    content = _page(page.paging, label, [hit["id"] for hit in results.hits])
    if page.search.match == "best":
        _mark_close_items(content, results)
    if results.suggestion:
        content["partOf"]["summary"] = {"en": [f"Did you mean {results.suggestion}?"]}
    return responses.linked_data(request, content, _SEARCH_CONTEXT)


def _mark_close_items(content: Json, results: Results) -> None:
    with_every_word = 0 if results.only_close else results.total
    content["partOf"]["with_every_word"] = with_every_word
    for n, item in enumerate(content["orderedItems"]):
        if results.is_close[n]:
            item["is_close"] = True
            item["left_out"] = results.left_out[n]


def links(request: Request) -> web.Response:
    page = reverse_links.requested_page(request, reverse_links.sources)
    label = f"{page.target['_label']}: {page.heading}"
    ids = [request.view.base_uri + path for path in page.paths]
    content = _page(page.paging, label, ids)
    return responses.linked_data(request, content, _SEARCH_CONTEXT)


def relation(request: Request) -> web.Response:
    """Where our own prefix, `nma:`, leads."""
    name = reverse_links.requested_name(request)
    return web.json_response(
        {"name": name, "description": reverse_links.describe(name)}
    )


def _page(paging: Paging, label: str, ids: list[str]) -> Json:
    """With no page asked for it is still the first page, which holds the collection."""
    origin = paging.request.address.origin

    def page_link(number: int) -> Json:
        return {"id": origin + paging.url(number), "type": "OrderedCollectionPage"}

    content = {"@context": _SEARCH_CONTEXT, **page_link(paging.number)}
    content["partOf"] = {
        "id": origin + paging.url(None),
        "type": "OrderedCollection",
        "first": page_link(1),
        "last": page_link(paging.last),
        "totalItems": paging.total,
        "label": {"en": [label]},
    }
    if paging.number < paging.last:
        content["next"] = page_link(paging.number + 1)
    if paging.number > 1:
        content["prev"] = page_link(paging.number - 1)
    content["startIndex"] = paging.offset
    content["orderedItems"] = [_item(paging.request, uri) for uri in ids]
    return content


def _item(request: Request, uri: str) -> Json:
    item: Json = {"id": uri, "type": request.view.class_of(uri)}
    # An id is the record's own, which need not lead here.
    here = request.absolute_url(path_of(uri))
    if here != uri:
        item["_links"] = {"self": {"href": here}}
    return item
