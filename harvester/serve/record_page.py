"""The page of a record, of any kind."""

from collections.abc import Iterator
from typing import NamedTuple

import nh3
from aiohttp import web
from markupsafe import Markup

from harvester.indexes.fulltext import FullText
from harvester.indexes.query import Search
from harvester.indexes.reverse_links import ReverseLinks
from harvester.serve import relations, responses, story
from harvester.serve.cards import KIND_NAMES, Card, card_for, card_of
from harvester.serve.demo_pictures import picture_address
from harvester.serve.link_lists import list_path, read_list
from harvester.serve.mentions import Mention, authorities
from harvester.serve.searching import run_search
from harvester.serve.visit import Visit
from transforms.fields.pages import RECORD_LABEL
from transforms.linked_art import aat
from transforms.linked_art.ids import path_of
from transforms.model import ENTITIES, Json
from transforms.views.pictures import pictures
from transforms.views.schema_org import schema_org
from transforms.views.search import catalogue_record

_CARDS_A_SHELF = 8
_AMONG_THE_FACTS = (
    aat.DIMENSIONS_STATEMENT,
    aat.MATERIALS_STATEMENT,
    aat.CREDIT_LINE,
    aat.COORDINATES,
)
# No images, which would come with no rights, and no headings to upset the page's own.
_PROSE = nh3.Cleaner(
    tags={
        "p",
        "br",
        "em",
        "i",
        "strong",
        "b",
        "ul",
        "ol",
        "li",
        "blockquote",
        "a",
        "sub",
        "sup",
        "h3",
    },
    attributes={"a": {"href"}},
    url_schemes={"http", "https", "mailto"},
    url_relative="deny",
)
_KIND_NAMES = {"Person": "Person", "Group": "Organisation", "Material": "Material"}
_TERM_NAMES = {"type": "Object type", "role": "Role"}


class Shelf(NamedTuple):
    heading: str
    cards: list[Card]
    total: int
    url: str


def answer_record(visit: Visit, doc: Json) -> web.Response:
    def address(uri: str) -> str:
        own = visit.own_path(uri)
        stand_in = picture_address(visit, uri)
        if stand_in != uri:
            return visit.root + stand_in.removeprefix(visit.prefix)
        return (
            visit.url(own, absolute=True)
            if own and own.partition("/")[0] in KIND_NAMES
            else uri
        )

    path, index = path_of(doc["id"]), visit.index(ReverseLinks)
    kind, _, name = path.partition("/")
    names = (
        [name for name in relations.offered(index, doc) if name in relations.HEADINGS]
        if index
        else []
    )
    all_pictures = pictures(doc)
    shown = [each for each in all_pictures if each.files and each.is_open]
    term_name = _TERM_NAMES.get(name.partition("-")[0]) if kind == "concept" else None
    return responses.page(
        visit,
        "record.html",
        described_by=visit.url(path, {"format": "json"}, absolute=True),
        title=doc["_label"],
        kind=term_name or _KIND_NAMES.get(doc["type"], KIND_NAMES[kind]),
        pictures=[
            each._replace(
                files={
                    size: picture_address(visit, url)
                    for size, url in each.files.items()
                }
            )
            for each in shown
        ],
        withheld=sorted({each.rights for each in all_pictures if each not in shown}),
        facts=story.facts(visit, doc),
        prose=list(_prose(doc)),
        chapters=story.chapters(visit, doc, set(names)),
        shelves=[
            *_objects_within(visit, doc, kind),
            *(_shelf(visit, doc, name) for name in names),
        ],
        is_indexed=bool(index),
        authorities=authorities(visit, doc),
        web_links=list(_web_links(doc)),
        source=catalogue_record(doc) if kind in ENTITIES else None,
        changed_on=visit.view.changed_on(doc["id"]),
        schema_org=schema_org(doc, address),
    )


def _prose(doc: Json) -> Iterator[tuple[str, str]]:
    for statement in doc.get("referred_to_by", ()):
        if (kind := statement["classified_as"][0]) not in _AMONG_THE_FACTS:
            heading = (
                statement["identified_by"][0]["content"]
                if "identified_by" in statement
                else kind["_label"]
            )
            text = statement["content"]
            yield (
                heading.capitalize(),
                Markup(_PROSE.clean(text)) if "format" in statement else text,
            )


def _web_links(doc: Json) -> Iterator[Mention]:
    for link in (
        link for link in doc.get("subject_of", ()) if link["_label"] != RECORD_LABEL
    ):
        addresses = [
            point["id"]
            for page in link.get("digitally_carried_by", ())
            for point in page.get("access_point", ())
        ]
        title = link["identified_by"][0]["content"] if "identified_by" in link else None
        yield from [Mention(title or url, url) for url in addresses] or (
            [Mention(title)] if title else []
        )


def _shelf(visit: Visit, doc: Json, name: str) -> Shelf:
    sources, total = read_list(visit, doc, name, 0, _CARDS_A_SHELF)
    cards = [card for source in sources if (card := card_for(visit, source.path))]
    return Shelf(
        relations.HEADINGS[name], cards, total, visit.url(list_path(doc, name))
    )


def _objects_within(visit: Visit, doc: Json, kind: str) -> list[Shelf]:
    """No object names a region. Its objects are those of the places in it."""
    if kind != "region" or not visit.index(FullText):
        return []
    value = f"place:{doc['_label']}"
    results = run_search(visit, Search(having=(value,), limit=_CARDS_A_SHELF))
    cards = [card_of(visit, hit) for hit in results.hits]
    return [
        Shelf(
            "Objects from places within it",
            cards,
            results.total,
            visit.url("search", {"having": value}),
        )
    ] * bool(cards)
