"""The search documents of a snapshot, and those that changed since an index last looked."""

from collections.abc import Iterator
from typing import NamedTuple

import orjson

from harvester.snapshot.published import Published
from transforms.model import Json
from transforms.views.search import KINDS, SEARCH_VERSION, search_document

_JOINED_OFTEN = ("place", "region", "concept")
_MOST_KEPT, _LARGEST_KEPT = 4096, 4096

Update = tuple[str, Json | None]
"""An id and its search document, or None to delete it."""


class Position(NamedTuple):
    """The run that an index has reached, with enough to tell that it is this store's."""

    store: str
    version: int
    run: int
    cursor: str | None


class Feed:
    def __init__(self, view: Published) -> None:
        self.view = view
        self._kept: dict[str, Json | None] = {}
        self.position = Position(view.identity, SEARCH_VERSION, view.run, view.cursor(view.run))

    def lookup(self, uri: str) -> Json | None:
        """Many objects share a place or a term, and it is joined to each, so small ones are kept."""
        if uri in self._kept:
            return self._kept[uri]
        line, _ = self.view.line(uri) or (b"null", None)
        doc: Json | None = orjson.loads(line)
        if _kind(uri) in _JOINED_OFTEN and len(line) < _LARGEST_KEPT:
            if len(self._kept) == _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[uri] = doc
        return doc

    def continues(self, earlier: Position) -> bool:
        return earlier[:2] == self.position[:2] and self.view.cursor(earlier.run) == earlier.cursor

    def count(self) -> int:
        return sum(map(self.view.count, KINDS))

    def flatten(self, doc: Json) -> Json:
        return search_document(doc, self.view.base_uri, self.lookup)

    def everything(self, after: str = "") -> Iterator[tuple[str, Json]]:
        """In id order, so that a load can carry on `after` an id."""
        for kind in sorted(KINDS):
            yield from ((doc["id"], self.flatten(doc)) for doc in self.view.documents(kind, after))

    def updates(self, run: int) -> Iterator[Update]:
        stale, places, realigned = set(), set(), False
        for op, uri, *_ in self.view.changes(self.view.end_of(run)):
            realigned |= op == "Update" and _kind(uri) == "concept"
            stale.add(_owner(uri))
            if _kind(uri) == "place":
                places.add(uri.rpartition("/")[2])
        if realigned:
            # A term's broader concepts are indexed with its objects, whose own documents may not have changed.
            stale.update(self.view.ids("object"))
        if places:
            stale.update(map(_owner, self.view.referring_to(places)))
        for uri in sorted(stale):
            if _kind(uri) in KINDS:
                doc = self.view.document(uri)
                yield uri, self.flatten(doc) if doc else None


def _kind(uri: str) -> str:
    """From the end of the id, since a deleted one may have an earlier base URI."""
    return uri.rsplit("/", 2)[1]


def _owner(uri: str) -> str:
    """What a visual work or an event says is indexed with its object."""
    base, kind, name = uri.rsplit("/", 2)
    if kind in ("visual", "event"):
        return f"{base}/object/{name.rpartition('-')[0] if kind == 'event' else name}"
    return uri
