"""A record in brief, as lists and results show it."""

from typing import NamedTuple

from harvester.indexes.fulltext import FullText
from harvester.indexes.snippets import Highlighter, Marked, Snippet
from harvester.serve.demo_pictures import picture_address
from harvester.serve.visit import Visit
from harvester.snapshot.search_documents import SearchDocuments
from transforms.linked_art.ids import path_of
from transforms.model import Json
from transforms.views.search import KINDS, years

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


def card_of(visit: Visit, flat: Json, highlighter: Highlighter | None = None) -> Card:
    """From a search document."""
    what = ", ".join(flat["types"]) if flat["kind"] == "object" else ""
    is_shown = flat.get("thumbnail_is_open")
    return Card(
        visit.url(path_of(flat["id"])),
        highlighter.mark(flat["title"]) if highlighter else [(flat["title"], False)],
        " · ".join(
            filter(
                None,
                (
                    what or KIND_NAMES[flat["kind"]],
                    years(flat),
                    flat.get("accession_number"),
                ),
            )
        ),
        picture_address(visit, flat["thumbnail"]) if is_shown else None,
        flat["thumbnail_rights"] if is_shown else None,
        highlighter.snippet(flat) if highlighter else None,
    )


def card_for(visit: Visit, path: str) -> Card | None:
    """A visual work is shown as its object, which is what people know it as."""
    kind, _, name = path.partition("/")
    kind = "object" if kind == "visual" else kind
    path, index = f"{kind}/{name}", visit.index(FullText) if kind in KINDS else None
    if index and not visit.is_index_behind and (number := index.number_of(path)):
        return card_of(visit, index.document(number))
    if not (doc := visit.view.document(visit.view.base_uri + path)):
        return None
    if kind in KINDS:
        return card_of(visit, SearchDocuments(visit.view).flatten(doc))
    return Card(visit.url(path), [(doc["_label"], False)], KIND_NAMES[kind])
