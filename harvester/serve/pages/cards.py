"""What lists are made of: a record in brief, and a link to a search."""

from typing import NamedTuple

from harvester.indexes.search.facets import ValueCount
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.snippets import Highlighter, Marked, Piece, Snippet
from harvester.serve.pages.demo_pictures import image_source
from harvester.serve.request import Request
from harvester.snapshot.search_documents import SearchDocuments
from transforms.linked_art.ids import kind_of, owner_of, path_of
from transforms.model import Json
from transforms.views.search import KINDS, notes_on, years

KIND_NAMES = {
    "object": "Object",
    "party": "Person or organisation",
    "place": "Place",
    "region": "Place",
    "gallery": "Gallery",
    "collection": "Collection",
    "narrative": "Narrative",
    "media": "Image",
    "visual": "Visual work",
    "event": "Event",
    "concept": "Term",
    "group": "Organisation",
}


class Card(NamedTuple):
    url: str
    title: Marked
    facts: str
    thumbnail: str | None = None
    rights: str | None = None
    snippet: Snippet | None = None
    left_out: tuple[str, ...] = ()
    """The words of the query that the record lacks."""
    notes: tuple[str, ...] = ()
    """On the claim that puts it in this list, such as "Artist: Possibly"."""


class SearchLink(NamedTuple):
    label: str
    url: str
    records: int = 0


def commonest(counts: list[ValueCount], most: int) -> list[ValueCount]:
    """Keeps their order, which for decades is that of time."""
    by_records = sorted(counts, key=lambda count: count.records, reverse=True)
    kept = set(by_records[:most])
    return [count for count in counts if count in kept]


def card_of_hit(
    request: Request, hit: Json, highlighter: Highlighter | None = None
) -> Card:
    """From a search document."""
    what = KIND_NAMES[hit["kind"]]
    if hit["kind"] == "object" and hit["types"]:
        what = ", ".join(hit["types"])
    facts = [what, years(hit), hit.get("accession_number")]
    card = Card(
        url=request.url(path_of(hit["id"])),
        title=[Piece(hit["title"], is_match=False)],
        facts=" · ".join(fact for fact in facts if fact),
    )
    if hit.get("thumbnail_is_open"):
        card = with_picture(request, card, hit["thumbnail"], hit["thumbnail_rights"])
    if highlighter:
        title = highlighter.mark(hit["title"])
        card = card._replace(title=title, snippet=highlighter.snippet(hit))
    return card


def with_picture(request: Request, card: Card, address: str, rights: str) -> Card:
    if not request.may_show_images:
        return card
    return card._replace(thumbnail=image_source(request, address), rights=rights)


def cards_at(request: Request, paths: list[str], owner: Json) -> list[Card]:
    """For a list on the page of `owner`."""
    cards = [_card_at(request, path, owner) for path in paths]
    return [card for card in cards if card]


def _card_at(request: Request, path: str, owner: Json) -> Card | None:
    if kind_of(path) == "visual":
        # People know a visual work as its object.
        path = owner_of(path)
    if kind_of(path) not in KINDS:
        return _plain_card(request, path)
    hit = _search_document(request, path)
    if not hit:
        return None
    card = card_of_hit(request, hit)
    doc = request.linked(hit["id"]) if hit["claim_notes"] else None
    if doc:
        card = card._replace(notes=tuple(notes_on(owner["id"], doc, request.linked)))
    return card


def _plain_card(request: Request, path: str) -> Card | None:
    doc = request.view.document(request.view.base_uri + path)
    if not doc:
        return None
    title = [Piece(doc["_label"], is_match=False)]
    return Card(request.url(path), title, facts=KIND_NAMES[kind_of(path)])


def _search_document(request: Request, path: str) -> Json | None:
    if request.is_current(SearchIndex):
        # The index has it ready, which is quicker than making it.
        index = request.needed_index(SearchIndex)
        number = index.number_of(path)
        if number:
            return index.document(number)
    doc = request.view.document(request.view.base_uri + path)
    return SearchDocuments(request.view).flatten(doc) if doc else None
