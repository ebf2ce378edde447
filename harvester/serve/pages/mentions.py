"""How a page mentions another record, a date or a name: with a link, if it has one."""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlsplit

from harvester.serve.request import Request
from transforms.linked_art.ids import kind_of
from transforms.linked_art.nodes import is_unlinked_name
from transforms.model import Json
from transforms.views.readable_dates import readable_date
from transforms.views.reading import with_todays_name
from transforms.views.relations import authority_links

_AUTHORITY_NAMES = {
    "/aat/": "Getty AAT",
    "/tgn/": "Getty TGN",
    "/ulan/": "Getty ULAN",
    "geonames.org/": "GeoNames",
    "wikidata.org/": "Wikidata",
}
_CLASSES_WITH_AUTHORITIES = ("Type", "Material", "Place")
_LONGEST_PHRASE = 200
_UNNAMED = {
    "object": "An object",
    "party": "A person or organisation",
    "place": "A place",
    "collection": "A collection",
    "narrative": "A narrative",
    "media": "An image",
}


class Authority(NamedTuple):
    name: str
    url: str
    label: str | None
    is_exact: bool


class Mention(NamedTuple):
    text: str
    url: str | None = None
    authorities: tuple[Authority, ...] = ()
    has_no_record: bool = False
    search_url: str | None = None


def mentions(request: Request, nodes: Iterable[Json]) -> list[Mention]:
    """Records that were removed are left out."""
    found = [_mention(request, node) for node in nodes]
    return [each for each in found if each]


def authorities(request: Request, doc: Json) -> tuple[Authority, ...]:
    exact, broader = authority_links(doc, request.view.base_uri)
    found = [_authority(link, is_exact=True) for link in exact]
    found += [_authority(link, is_exact=False) for link in broader]
    return tuple(found)


def name_with_no_record(request: Request, name: str) -> Mention:
    phrase = name[:_LONGEST_PHRASE].replace('"', " ")
    search_url = request.url("search", {"q": f'"{phrase}"'})
    return Mention(name, has_no_record=True, search_url=search_url)


def _mention(request: Request, node: Json) -> Mention | None:
    if is_unlinked_name(node):
        return name_with_no_record(request, node["content"])
    if "id" not in node:
        text = node.get("content") or readable_date(node)
        return Mention(text) if text else None
    path = request.own_path(node["id"])
    if not path:
        return Mention(node.get("_label") or node["id"], node["id"])
    # The reference may have an older name than the record itself.
    doc = request.linked(node["id"])
    if doc:
        named = doc | with_todays_name(node, request.linked)
        return _mention_of_document(request, named, path)
    if "_label" not in node:
        return Mention(_UNNAMED.get(kind_of(path), "Something"), has_no_record=True)
    return name_with_no_record(request, node["_label"])


def _mention_of_document(request: Request, doc: Json, path: str) -> Mention:
    url = request.url(path)
    if doc["type"] == "Event":
        return Mention(readable_date(doc["timespan"]), url)
    if doc["type"] in _CLASSES_WITH_AUTHORITIES:
        return Mention(doc["_label"], url, authorities(request, doc))
    return Mention(doc["_label"], url)


def _authority(link: Json, is_exact: bool) -> Authority:
    uri = link["id"]
    known = [name for mark, name in _AUTHORITY_NAMES.items() if mark in uri]
    name = known[0] if known else urlsplit(uri).hostname
    return Authority(name or uri, uri, link.get("_label"), is_exact)
