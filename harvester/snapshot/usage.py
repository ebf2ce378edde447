"""A snapshot's terms, places and parties: how many objects use each, and its links."""

from collections import Counter
from collections.abc import Iterator, Set
from typing import NamedTuple
from urllib.parse import unquote

from harvester.snapshot.published import Published
from transforms.linked_art.ids import concept_kind, name_of
from transforms.model import Json
from transforms.rules import ALIGNED_KINDS, Link, alignment_key
from transforms.views.relations import authority_links

TERM_KINDS = ("type", "material", "role")
KINDS = (*TERM_KINDS, "place", "party")
_DOCUMENT_KINDS = ("concept", "place", "party")


class Usage(NamedTuple):
    kind: str
    name: str
    """The last part of its id."""
    doc: Json
    uses: int
    links: tuple[Link, ...]

    @property
    def lies_in_a_linked_place(self) -> bool:
        """Every region that we make rises to a country."""
        return self.kind == "place" and "part_of" in self.doc


def read_usage(view: Published) -> Iterator[Usage]:
    uses = _count_uses(view)
    for document_kind in _DOCUMENT_KINDS:
        for doc in view.documents(document_kind):
            uri = doc["id"]
            kind = concept_kind(uri) if document_kind == "concept" else document_kind
            if kind in KINDS:
                links = authority_links(doc, view.base_uri).as_links()
                yield Usage(
                    kind=kind,
                    name=name_of(uri),
                    doc=doc,
                    uses=uses[uri],
                    links=tuple(links),
                )


def alignment_keys(view: Published, kinds: Set[str]) -> set[tuple[str, str]]:
    """All that alignments of these kinds could link.

    It reads no object, since a term has a document only while a record uses it.
    """
    keys = set()
    if not kinds.isdisjoint(ALIGNED_KINDS):
        for doc in view.documents("concept"):
            kind = concept_kind(doc["id"])
            if kind in kinds:
                keys.add(alignment_key(kind, doc["_label"]))
    for kind in kinds & {"place", "party"}:
        for uri in view.ids(kind):
            keys.add(alignment_key(kind, unquote(name_of(uri))))
    return keys


def _count_uses(view: Published) -> Counter[str]:
    """By id. An object uses what it, its visual work and its events refer to."""
    counted = tuple(f"{view.base_uri}{kind}/" for kind in _DOCUMENT_KINDS)
    derived = (view.base_uri + "visual/", view.base_uri + "event/")
    uses: Counter[str] = Counter()
    for doc in view.documents("object"):
        ids = _ids_in(doc)
        derived_ids = [uri for uri in ids if uri.startswith(derived)]
        for uri in derived_ids:
            ids |= _ids_in(view.document(uri) or {})
        uses.update(uri for uri in ids if uri.startswith(counted))
    return uses


def _ids_in(doc: Json) -> set[str]:
    """The id of every node, at any depth."""
    ids = set()
    unvisited = [doc]
    while unvisited:
        node = unvisited.pop()
        if "id" in node:
            ids.add(node["id"])
        for value in node.values():
            # Every list in our documents is a list of nodes.
            if type(value) is list:
                unvisited += value
            elif type(value) is dict:
                unvisited.append(value)
    return ids
