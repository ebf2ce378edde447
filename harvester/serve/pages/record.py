"""The page of a record, of any kind."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from aiohttp import web

from harvester.indexes.links import LinkIndex
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.serve import reverse_links
from harvester.serve.pages import demo_pictures, marks, rendering, sections
from harvester.serve.pages.cards import KIND_NAMES, Card, card_of_hit, cards_at
from harvester.serve.pages.description import description
from harvester.serve.pages.mentions import Mention, authorities
from harvester.serve.pages.prose import safe_html
from harvester.serve.request import Request
from harvester.serve.search import run_search
from transforms.fields.pages import RECORD_LABEL
from transforms.linked_art import aat
from transforms.linked_art.ids import kind_of, path_of
from transforms.model import ENTITIES, Json
from transforms.views.pictures import Picture, pictures
from transforms.views.reading import party_kind
from transforms.views.schema_org import schema_org
from transforms.views.search import catalogue_record

_CARDS_A_LIST = 8
_AMONG_THE_FACTS = (
    aat.DIMENSIONS_STATEMENT,
    aat.MATERIALS_STATEMENT,
    aat.CREDIT_LINE,
    aat.COORDINATES,
)
_TERM_NAMES = {
    "concept/type-": "Object type",
    "concept/role-": "Role",
    "concept/material-": "Material",
}
_MAP_CAPTIONS = {"place": "Where it is.", "region": "Some of the places within it."}


class ShortList(NamedTuple):
    """The first few of the records that point to this one."""

    heading: str
    cards: list[Card]
    total: int
    url: str
    is_search: bool = False


def record(request: Request) -> web.Response:
    doc = request.document()
    path = path_of(doc["id"])
    offered = reverse_links.offered(request, doc)
    list_names = [name for name in offered if name in reverse_links.HEADINGS]
    lists = [_short_list(request, doc, name) for name in list_names]
    if kind_of(path) == "region":
        lists = _objects_within(request, doc) + lists
    shown, withheld_rights = _sort_pictures(request, doc)
    return rendering.page(
        request,
        "record.html",
        described_by=request.absolute_url(path, {"format": "json"}),
        canonical_url=request.canonical_url(path),
        description=description(doc, _kind_name(doc)),
        title=doc["_label"],
        kind=_kind_name(doc),
        pictures=shown if request.may_show_images else [],
        withheld=withheld_rights,
        facts=sections.facts(request, doc),
        maps=marks.maps_of_record(request, doc),
        map_caption=_MAP_CAPTIONS.get(kind_of(path), "The places that it names."),
        prose=list(_prose(doc)),
        sections=sections.sections(request, doc, list_names),
        lists=lists,
        index_progress=None if request.index(LinkIndex) else request.index_progress(),
        authorities=authorities(request, doc),
        web_links=list(_web_links(doc)),
        source=catalogue_record(doc) if kind_of(path) in ENTITIES else None,
        changed_on=request.view.changed_on(doc["id"]),
        schema_org=_schema_org(request, doc),
    )


def _schema_org(request: Request, doc: Json) -> Json:
    data = schema_org(doc, partial(_served_at, request), request.view.document)
    if not request.may_show_images:
        data.pop("image", None)
    return data


def _kind_name(doc: Json) -> str:
    path = path_of(doc["id"])
    for start, name in _TERM_NAMES.items():
        if path.startswith(start):
            return name
    if kind_of(path) == "party":
        return party_kind(doc).capitalize()
    return KIND_NAMES[kind_of(path)]


def _served_at(request: Request, uri: str) -> str:
    """The URL that leads to a document or image from where the client is."""
    stand_in = demo_pictures.stand_in_path(request, uri)
    if stand_in:
        return request.absolute_url(stand_in)
    path = request.own_path(uri)
    if path and path.partition("/")[0] in KIND_NAMES:
        return request.absolute_url(path)
    return uri


def _sort_pictures(request: Request, doc: Json) -> tuple[list[Picture], list[str]]:
    """Those that may be shown, and the rights of the others."""
    shown = []
    withheld_rights = set()
    for picture in pictures(doc):
        if picture.files and picture.is_open:
            files = {
                size: demo_pictures.image_source(request, url)
                for size, url in picture.files.items()
            }
            shown.append(picture._replace(files=files))
        else:
            withheld_rights.add(picture.rights)
    return shown, sorted(withheld_rights)


def _prose(doc: Json) -> Iterator[tuple[str, str]]:
    """Each heading and its text."""
    for statement in doc.get("referred_to_by", ()):
        kind = statement["classified_as"][0]
        if kind in _AMONG_THE_FACTS:
            continue
        heading = _own_name(statement) or kind["_label"]
        text = statement["content"]
        is_html = "format" in statement
        yield heading.capitalize(), safe_html(text) if is_html else text


def _web_links(doc: Json) -> Iterator[Mention]:
    for link in doc.get("subject_of", ()):
        if link["_label"] == RECORD_LABEL:
            continue
        urls = []
        for web_page in link.get("digitally_carried_by", ()):
            urls += [point["id"] for point in web_page.get("access_point", ())]
        title = _own_name(link)
        for url in urls:
            yield Mention(title or url, url)
        if title and not urls:
            yield Mention(title)


def _own_name(node: Json) -> str | None:
    return node["identified_by"][0]["content"] if "identified_by" in node else None


def _short_list(request: Request, doc: Json, name: str) -> ShortList:
    sources = reverse_links.sources(request, doc, name, offset=0, limit=_CARDS_A_LIST)
    return ShortList(
        heading=reverse_links.HEADINGS[name],
        cards=cards_at(request, sources.paths),
        total=sources.total,
        url=request.url(reverse_links.list_path(doc, name)),
    )


def _objects_within(request: Request, region: Json) -> list[ShortList]:
    """No object names a region. Its objects are those of the places in it."""
    if not request.index(SearchIndex):
        return []
    having = f"place:{region['_label']}"
    results = run_search(request, Search(having=(having,), limit=_CARDS_A_LIST))
    if not results.hits:
        return []
    within = ShortList(
        heading="Objects from places within it",
        cards=[card_of_hit(request, hit) for hit in results.hits],
        total=results.total,
        url=request.url("search", {"having": having}),
        is_search=True,
    )
    return [within]
