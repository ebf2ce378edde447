"""A snapshot's search documents: all of them, or those that a run may have changed.

A search document joins a record to its visual work, events, terms and places. So it
can change when the record's own document has not.
"""

from collections.abc import Iterator
from typing import NamedTuple

import orjson

from harvester.snapshot.published import Published
from transforms.linked_art.ids import kind_of, name_of
from transforms.model import Json
from transforms.views.reading import targets
from transforms.views.search import KINDS, search_document

_KINDS_JOINED_OFTEN = ("place", "region", "concept")
_MOST_CACHED = 4096
_LARGEST_CACHED_BYTES = 4096


class Update(NamedTuple):
    id: str
    document: Json | None
    """None deletes it."""


class SearchDocuments:
    def __init__(self, view: Published) -> None:
        self.view = view
        self._cache: dict[str, Json] = {}

    def count(self) -> int:
        return sum(self.view.count(kind) for kind in KINDS)

    def flatten(self, doc: Json) -> Json:
        """The search document of a Linked Art document."""
        return search_document(doc, self.view.base_uri, self.lookup)

    def lookup(self, uri: str) -> Json | None:
        """Many objects share a place or a term, so small ones are cached."""
        if uri in self._cache:
            return self._cache[uri]
        line = self.view.line(uri)
        if line is None:
            return None
        doc: Json = orjson.loads(line)
        if kind_of(uri) in _KINDS_JOINED_OFTEN and len(line) < _LARGEST_CACHED_BYTES:
            if len(self._cache) == _MOST_CACHED:
                oldest = next(iter(self._cache))
                del self._cache[oldest]
            self._cache[uri] = doc
        return doc

    def everything(self, after: str = "") -> Iterator[Update]:
        """In id order, so that a load can carry on `after` an id."""
        for kind in sorted(KINDS):
            for doc in self.view.documents(kind, after):
                yield Update(doc["id"], self.flatten(doc))

    def updates(self, after_run: int) -> Iterator[Update]:
        for uri in sorted(self._stale_ids(after_run)):
            if kind_of(uri) in KINDS:
                doc = self.view.document(uri)
                yield Update(uri, self.flatten(doc) if doc else None)

    def _stale_ids(self, after_run: int) -> set[str]:
        stale = set()
        changed_places = set()
        has_new_links = False
        for change in self.view.changes(self.view.end_of(after_run)):
            stale.add(_indexed_with(change.id))
            if kind_of(change.id) == "place":
                changed_places.add(name_of(change.id))
            elif kind_of(change.id) in ("concept", "region") and change.op == "Update":
                has_new_links = True
        if has_new_links:
            # Only new rules or alignments do this, and any record may join the term.
            for kind in KINDS:
                stale.update(self.view.ids(kind))
        if changed_places:
            stale.update(map(_indexed_with, self.view.referring_to(changed_places)))
            stale.update(self._narratives_naming(changed_places))
        return stale

    def _narratives_naming(self, places: set[str]) -> Iterator[str]:
        """The store notes only the places of objects. Narratives are few to read."""
        for doc in self.view.documents("narrative"):
            links = targets(doc.get("attributed_by", []), "Place")
            if any(name_of(link["id"]) in places for link in links):
                yield doc["id"]


def _indexed_with(uri: str) -> str:
    """The id of the search document that holds what this document says."""
    base, kind, name = uri.rsplit("/", 2)
    if kind == "visual":
        return f"{base}/object/{name}"
    if kind == "event":
        object_name = name.rpartition("-")[0]
        return f"{base}/object/{object_name}"
    return uri
