"""The page of a record, of any kind."""

from collections.abc import Iterator
from typing import NamedTuple

from aiohttp import web

from harvester.indexes.links import LinkIndex
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.serve import reverse_links
from harvester.serve.pages import images, listings, marks, rendering, sections
from harvester.serve.pages.cards import KIND_NAMES, Card, cards_at
from harvester.serve.pages.description import description
from harvester.serve.pages.embedded_data import embedded_data
from harvester.serve.pages.mentions import Mention, authorities
from harvester.serve.pages.prose import safe_html
from harvester.serve.request import Request
from harvester.serve.search import run_search
from transforms.fields.pages import RECORD_LABEL
from transforms.fields.regions import full_name
from transforms.linked_art import aat
from transforms.linked_art.ids import kind_of, path_of
from transforms.model import ENTITIES, Json
from transforms.views.claims import role_name
from transforms.views.readable_dates import readable_date
from transforms.views.reading import party_kind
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
    lists = _short_lists(request, doc)
    index_progress = None
    if not request.index(LinkIndex):
        index_progress = request.index_progress(LinkIndex)
    return rendering.page(
        request,
        "record.html",
        described_by=request.absolute_url(path, {"format": "json"}),
        canonical_url=request.canonical_url(path),
        description=description(doc, _kind_name(doc)),
        title=_title(doc),
        kind=_kind_name(doc),
        images=images.images(request, doc),
        facts=sections.facts(request, doc),
        maps=marks.maps_of_record(request, doc),
        map_caption=_MAP_CAPTIONS.get(kind_of(path), "The places that it names."),
        prose=list(_prose(doc)),
        sections=sections.sections(request, doc),
        lists=[each for each in lists if each.cards],
        brief_lists=[each for each in lists if not each.cards],
        index_progress=index_progress,
        authorities=authorities(request, doc),
        web_links=list(_web_links(doc)),
        source=catalogue_record(doc) if kind_of(path) in ENTITIES else None,
        changed_on=request.view.changed_on(doc["id"]),
        schema_org=embedded_data(request, doc),
    )


def _title(doc: Json) -> str:
    if doc["type"] == "Event":
        return f"{role_name(doc)}: {readable_date(doc['timespan'])}"
    return str(doc["_label"])


def _kind_name(doc: Json) -> str:
    path = path_of(doc["id"])
    for start, name in _TERM_NAMES.items():
        if path.startswith(start):
            return name
    if kind_of(path) == "party" and party_kind(doc) != "unknown":
        return party_kind(doc).capitalize()
    return KIND_NAMES[kind_of(path)]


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


def _short_lists(request: Request, doc: Json) -> list[ShortList]:
    everything = _everything_from_place(request, doc)
    lists = [everything] if everything else []
    for name in listings.names(request, doc):
        found = listings.sources(request, doc, name, offset=0, limit=_CARDS_A_LIST)
        # Cards would only repeat some of a place's one list.
        is_brief = everything and name != reverse_links.PLACES_WITHIN
        short_list = ShortList(
            heading=reverse_links.HEADINGS[name],
            cards=[] if is_brief else cards_at(request, found.paths, doc),
            total=found.total,
            url=request.url(reverse_links.list_path(doc, name)),
        )
        lists.append(short_list)
    return [each for each in lists if each.total]


def _everything_from_place(request: Request, doc: Json) -> ShortList | None:
    """The same list for each record of the place, and for its region."""
    if kind_of(doc["id"]) not in ("place", "region") or not request.index(SearchIndex):
        return None
    having = f"place:{full_name(doc['_label'])}"
    results = run_search(request, Search(having=(having,), limit=_CARDS_A_LIST))
    if not results.hits:
        return None
    heading = "Objects from here and from places within it"
    if request.places.has_a_distant_namesake(path_of(doc["id"])):
        heading = "Objects from places of this name, and from within them"
    return ShortList(
        heading=heading,
        cards=cards_at(request, [path_of(hit["id"]) for hit in results.hits], doc),
        total=results.total,
        url=request.url("search", {"having": having}),
        is_search=True,
    )
