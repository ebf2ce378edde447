"""How a page mentions another record, a date or a name: with a link, if there is somewhere to go."""

from typing import NamedTuple
from urllib.parse import urlsplit

from harvester.serve.visit import Visit
from transforms.model import Json
from transforms.views.relations import authority_links

_AUTHORITIES = {
    "/aat/": "Getty AAT",
    "/tgn/": "Getty TGN",
    "/ulan/": "Getty ULAN",
    "geonames.org/": "GeoNames",
    "wikidata.org/": "Wikidata",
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


def mention(visit: Visit, node: Json) -> Mention | None:
    """None for a record that was removed."""
    if "id" not in node:
        names = [
            name["content"]
            for name in node.get("identified_by", ())
            if name["type"] == "Name"
        ]
        text = node.get("content") or next(iter(names), "")
        return Mention(text) if text else None
    if not (path := visit.own_path(node["id"])):
        return Mention(node.get("_label") or node["id"], node["id"])
    # Only terms and places have links of their own to show, and others can be large.
    needs_reading = (
        node["type"] in ("Type", "Material", "Place") or "_label" not in node
    )
    doc = (
        visit.view.document(node["id"])
        if needs_reading
        else node
        if visit.view.has(node["id"])
        else None
    )
    if doc:
        return Mention(doc["_label"], visit.url(path), authorities(visit, doc))
    return (
        None
        if visit.view.was_deleted(node["id"])
        else Mention(node.get("_label", path))
    )


def authorities(visit: Visit, doc: Json) -> tuple[Authority, ...]:
    exact, broader = authority_links(doc, visit.view.base_uri)
    return tuple(
        Authority(_name(link["id"]), link["id"], link.get("_label"), links is exact)
        for links in (exact, broader)
        for link in links
    )


def _name(uri: str) -> str:
    return next(
        (name for mark, name in _AUTHORITIES.items() if mark in uri),
        urlsplit(uri).hostname or uri,
    )
