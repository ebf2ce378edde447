"""A snapshot's search documents: all of them, or those that a run may have changed.

A search document joins a record to its visual work, events and terms, and to the
records that it names. So it can change when the record's own document has not.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import orjson

from harvester.settings.filters import EVERYTHING, Filter
from harvester.snapshot.notices import RESTRICTED_CREDIT_LINE
from harvester.snapshot.published import Change, Published
from transforms.linked_art.ids import kind_of, owner_of, path_of
from transforms.model import Json
from transforms.views.search import KINDS, search_document

_NAMED_KINDS = ("party", "place", "collection")
_KINDS_JOINED_OFTEN = (*_NAMED_KINDS, "region", "concept")
_MOST_CACHED = 4096
_LARGEST_CACHED_BYTES = 4096


class Update(NamedTuple):
    id: str
    document: Json | None
    """None deletes it."""


class SearchDocuments:
    def __init__(self, view: Published, wanted: Filter = EVERYTHING) -> None:
        self.view = view
        self.wanted = wanted
        self._kinds = [kind for kind in sorted(KINDS) if wanted.admits_kind(kind)]
        self._cache: dict[str, Json] = {}

    def count(self) -> int:
        """A filter on content makes this as slow as reading them all."""
        if self.wanted.needs_documents:
            return sum(1 for _ in self.everything())
        return sum(self.view.count(kind) for kind in self._kinds)

    def flatten(self, doc: Json) -> Json:
        """The search document of a Linked Art document."""
        flat = search_document(doc, self.view.base_uri, self.lookup)
        if self.view.notices.is_restricted:
            # The museum's own credit line names the public dataset's licence.
            flat["credit"] = RESTRICTED_CREDIT_LINE
        return flat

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
        for kind in self._kinds:
            for doc in self.view.documents(kind, after):
                flat = self.flatten(doc)
                if self.wanted.admits(flat):
                    yield Update(doc["id"], flat)

    @cached_property
    def first(self) -> Update | None:
        return next(self.everything(), None)

    def updates(self, after_run: int) -> Iterator[Update]:
        stale = self.stale(after=self.view.end_of(after_run))
        return map(self.update, sorted(stale))

    def update(self, uri: str) -> Update:
        """A record that has left the filter is deleted, like one that is gone."""
        doc = self.view.document(uri)
        if doc is None:
            return Update(uri, None)
        flat = self.flatten(doc)
        return Update(uri, flat if self.wanted.admits(flat) else None)

    def stale(self, after: int) -> dict[str, Change]:
        """Each one that may have changed after a sequence number, by id.

        Its value is the latest change that may have touched it.
        """
        stale: dict[str, Change] = {}
        for uri, change in self._touched(after):
            is_later = uri not in stale or change.sequence > stale[uri].sequence
            if is_later and kind_of(uri) in self._kinds:
                stale[uri] = change
        return stale

    def _touched(self, after: int) -> Iterator[tuple[str, Change]]:
        changed_names: dict[str, Change] = {}
        new_links = None
        for change in self.view.changes(after):
            kind = kind_of(change.id)
            uri = owner_of(change.id)
            # A record that is gone has a change of its own.
            if uri == change.id or self.view.has(uri):
                yield uri, change
            if kind in _NAMED_KINDS:
                changed_names[path_of(change.id)] = change
            elif kind in ("concept", "region") and change.op == "Update":
                new_links = change
        if new_links:
            # Only new rules or alignments do this, and any record may join the term.
            for kind in self._kinds:
                for uri in self.view.ids(kind):
                    yield uri, new_links
        if changed_names:
            for uri, names in self.view.names_by_record():
                changed = changed_names.keys() & names
                if changed and self.view.has(uri):
                    yield from ((uri, changed_names[path]) for path in changed)
