"""One request, with a steady view of the snapshot and its indexes."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any
from urllib.parse import quote_plus, urlencode

from aiohttp import web

from harvester.indexes.base import Index
from harvester.indexes.following import Follower
from harvester.indexes.meaning.following import VectorFollower
from harvester.indexes.owner import AnyIndex, IndexState, OpenIndex
from harvester.serve import negotiation
from harvester.serve.address import Address, is_set_by_user
from harvester.serve.places import Places, PlacesCache
from harvester.snapshot.published import Published
from transforms.linked_art.ids import path_of, record_path
from transforms.model import Json

NO_SEARCH = "This server cannot search, because its SQLite was built without FTS5."
# A page of results has a hundred links that repeat its parameters.
_quoted = lru_cache(maxsize=1000)(quote_plus)


class RequestError(Exception):
    """The message goes to the client."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class NoSuchRecord(RequestError):
    def __init__(self) -> None:
        super().__init__(404, "No such record.")


class Removed(RequestError):
    def __init__(self, path: str) -> None:
        super().__init__(410, "This record was removed.")
        self.path = path


class Moved(Exception):
    def __init__(self, url: str) -> None:
        self.url = url


class IndexNotCurrent(Exception):
    """The request is answered again, after a short wait for the index."""


@dataclass
class Request:
    http: web.Request
    address: Address
    parts: dict[str, str]
    """The named parts of its route's pattern."""
    view: Published
    follower: Follower
    vector_follower: VectorFollower
    places_cache: PlacesCache
    may_wait: bool
    """False once it has waited for the indexes."""
    held: ExitStack
    """Closes the indexes that it opens."""
    _opened: dict[type[Index], OpenIndex[Any]] = field(default_factory=dict)
    _linked: dict[str, Json | None] = field(default_factory=dict)

    @cached_property
    def wants_html(self) -> bool:
        return negotiation.wants_html(self.http)

    @cached_property
    def may_show_images(self) -> bool:
        """A link's preview would show an image without the cultural warning."""
        return not negotiation.is_link_previewer(self.http)

    @cached_property
    def places(self) -> Places:
        return self.places_cache.of(self.view)

    def url(self, path: str, query: Any = ()) -> str:
        """For a link on a page."""
        url = self.address.prefix + path
        return f"{url}?{urlencode(query, quote_via=_quoted)}" if query else url

    def absolute_url(self, path: str, query: Any = ()) -> str:
        return self.address.origin + self.url(path, query)

    def canonical_url(self, path: str) -> str:
        """The one address that search engines and shared links should use."""
        if is_set_by_user(self.view.base_uri):
            return self.view.base_uri + path
        return self.absolute_url(path)

    def own_path(self, uri: str) -> str | None:
        """None for a URI that is not ours."""
        if not uri.startswith(self.view.base_uri):
            return None
        return uri.removeprefix(self.view.base_uri)

    def document(self) -> Json:
        """The one that its path names."""
        # Clients escape more or less than we do, so the name is spelt our way again.
        uri = self.view.base_uri + record_path(self.parts["kind"], self.parts["name"])
        doc = self.view.document(uri)
        if doc:
            return doc
        if self.view.was_deleted(uri):
            raise Removed(path_of(uri))
        if self.address.path.endswith("/"):
            path = self.address.path.rstrip("/")
            raise Moved(self.url(path, list(self.http.query.items())))
        raise NoSuchRecord

    def linked(self, uri: str) -> Json | None:
        """A document that the page refers to, perhaps many times."""
        if uri not in self._linked:
            self._linked[uri] = self.view.document(uri)
        return self._linked[uri]

    def index(self, kind: type[AnyIndex]) -> AnyIndex | None:
        """None until it is built. It may be behind: see `is_current`.

        While the request may still wait, an index that is not current raises
        IndexNotCurrent, here and in `is_current` and `needed_index`.
        """
        return self._open(kind).index

    def is_current(self, kind: type[Index]) -> bool:
        """If not, whatever the index lists must be checked against the view."""
        return self._open(kind).state is IndexState.CURRENT

    def needed_index(self, kind: type[AnyIndex]) -> AnyIndex:
        if not kind.is_supported():
            raise RequestError(501, NO_SEARCH)
        index = self.index(kind)
        if not index:
            message = f"{self.index_progress(kind)} Records can be read meanwhile."
            raise RequestError(503, message)
        return index

    def index_progress(self, kind: type[Index]) -> str:
        build = self.follower.long_build(kind)
        if not build:
            return "The index is being built."
        return (
            f"The {build.name} is being built, and is {build.percent}% through "
            f"{build.total:,} documents."
        )

    def _open(self, kind: type[AnyIndex]) -> OpenIndex[AnyIndex]:
        if not kind.is_supported():
            return OpenIndex(IndexState.MISSING, None)
        if kind not in self._opened:
            opening = self.follower.indexes.open(kind, self.view)
            self._opened[kind] = self.held.enter_context(opening)
        opened = self._opened[kind]
        if self.may_wait and opened.state is not IndexState.CURRENT:
            raise IndexNotCurrent
        return opened
