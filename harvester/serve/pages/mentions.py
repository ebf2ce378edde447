"""How a page mentions another record, a date or a name: with a link, if it has one."""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlsplit

from harvester.serve.request import Request
from transforms.model import Json
from transforms.views.relations import authority_links

_AUTHORITY_NAMES = {
    "/aat/": "Getty AAT",
    "/tgn/": "Getty TGN",
    "/ulan/": "Getty ULAN",
    "geonames.org/": "GeoNames",
    "wikidata.org/": "Wikidata",
}
_CLASSES_WITH_AUTHORITIES = ("Type", "Material", "Place")


class Authority(NamedTuple):
    name: str
    url: str
    label: str | None
    is_exact: bool


class Mention(NamedTuple):
    text: str
    url: str | None = None
    authorities: tuple[Authority, ...] = ()


def mentions(request: Request, nodes: Iterable[Json]) -> list[Mention]:
    """Records that were removed are left out."""
    found = [_mention(request, node) for node in nodes]
    return [each for each in found if each]


def authorities(request: Request, doc: Json) -> tuple[Authority, ...]:
    exact, broader = authority_links(doc, request.view.base_uri)
    found = [_authority(link, is_exact=True) for link in exact]
    found += [_authority(link, is_exact=False) for link in broader]
    return tuple(found)


def _mention(request: Request, node: Json) -> Mention | None:
    if "id" not in node:
        text = node.get("content") or _first_name(node)
        return Mention(text) if text else None
    path = request.own_path(node["id"])
    if not path:
        return Mention(node.get("_label") or node["id"], node["id"])
    doc = _target(request, node)
    if doc:
        return Mention(doc["_label"], request.url(path), authorities(request, doc))
    if request.view.was_deleted(node["id"]):
        return None
    return Mention(node.get("_label", path))


def _target(request: Request, reference: Json) -> Json | None:
    """A document can be large, so the reference stands in for it where it will do."""
    if reference["type"] in _CLASSES_WITH_AUTHORITIES or "_label" not in reference:
        return request.view.document(reference["id"])
    return reference if request.view.has(reference["id"]) else None


def _first_name(node: Json) -> str:
    for name in node.get("identified_by", ()):
        if name["type"] == "Name":
            return str(name["content"])
    return ""


def _authority(link: Json, is_exact: bool) -> Authority:
    uri = link["id"]
    known = [name for mark, name in _AUTHORITY_NAMES.items() if mark in uri]
    name = known[0] if known else urlsplit(uri).hostname
    return Authority(name or uri, uri, link.get("_label"), is_exact)
