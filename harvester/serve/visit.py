"""One request: who is asking, where they reached us, and a steady view of the snapshot and its indexes."""

import re
import sqlite3
from contextlib import ExitStack
from typing import Any, TypeVar
from urllib.parse import urlencode, urlsplit

from aiohttp import web

from harvester.indexes.derived import DerivedIndex
from harvester.serve.indexes import Indexes
from harvester.snapshot import position as position_
from harvester.snapshot.published import open_published
from harvester.store import opening

Index = TypeVar("Index", bound=DerivedIndex)
_HOST = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::[0-9]+)?", re.ASCII)
_QUALITY = re.compile(r";\s*q=([01](?:\.[0-9]{0,3})?)")
_JSON_TYPES = ("application/json", "application/ld+json", "application/hal+json")


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class IndexBehind(Exception):
    """Worth waiting a moment for."""


def wants_html(request: web.Request) -> bool:
    """Only a client that names HTML gets it, so `*/*` means data."""
    if (named := request.query.get("format")) in ("html", "json"):
        return named == "html"
    quality: dict[str, float] = {}
    for offer in request.headers.get("Accept", "").lower().split(","):
        quality[offer.partition(";")[0].strip()] = (
            float(match[1]) if (match := _QUALITY.search(offer)) else 1
        )
    return quality.get("text/html", 0) > max(
        quality.get(name, 0) for name in _JSON_TYPES
    )


class Reading:
    """A steady view of the snapshot and its indexes, for as long as `held` is open."""

    def __init__(self, indexes: Indexes, held: ExitStack) -> None:
        self.indexes, self._held = indexes, held
        self.view = held.enter_context(open_published(indexes.out))
        self._opened: dict[type[DerivedIndex], Any] = {}

    def index(self, kind: type[Index]) -> tuple[Index | None, bool]:
        """The index if it is of any use, and whether it is behind."""
        if kind not in self._opened:
            try:
                index = kind(
                    self._held.enter_context(
                        opening.reading(self.indexes.folder / kind.FILE)
                    )
                )
                position = index.position()
            except (sqlite3.Error, OSError):
                position = None
            wanted = position_.published_position(self.view)
            self._opened[kind] = (
                index if position and position[:2] == wanted[:2] else None,
                position != wanted,
            )
        found: tuple[Index | None, bool] = self._opened[kind]
        return found


class Visit:
    def __init__(
        self, request: web.Request, reading: Reading, has_waited: bool
    ) -> None:
        self.request, self.indexes = request, reading.indexes
        self.view = view = reading.view
        self.is_for_a_person = wants_html(request)
        base, full_path = urlsplit(view.base_uri), request.rel_url.raw_path
        host = (
            request.headers.get("X-Forwarded-Host", request.headers.get("Host", ""))
            .partition(",")[0]
            .strip()
        )
        is_at_base = base.netloc in (
            host,
            request.headers.get("Host"),
        ) or not _HOST.fullmatch(host)
        is_secure = request.headers.get("X-Forwarded-Proto", "").startswith("https")
        origin = (
            f"{base.scheme}://{base.netloc}"
            if is_at_base
            else f"http{'s' * is_secure}://{host}"
        )
        # A proxy may have taken the base URI's path off.
        has_prefix = f"{full_path}/".startswith(base.path)
        self.prefix = base.path if has_prefix or is_at_base else "/"
        self.path = full_path[len(base.path) if has_prefix else 1 :]
        self.root = origin + self.prefix
        """Where the client reached us, so that links work wherever we are served."""
        self.is_index_behind = False
        self._reading, self._has_waited = reading, has_waited

    def url(self, path: str, query: Any = (), absolute: bool = False) -> str:
        return (
            (self.root if absolute else self.prefix)
            + path
            + (f"?{urlencode(query)}" if query else "")
        )

    def own_path(self, uri: str) -> str | None:
        return (
            uri[len(self.view.base_uri) :]
            if uri.startswith(self.view.base_uri)
            else None
        )

    def index(self, kind: type[Index]) -> Index | None:
        """None while it is being built. If it is still behind after a wait, check what it lists against the view."""
        index, is_behind = self._reading.index(kind)
        if is_behind and not self._has_waited:
            raise IndexBehind
        self.is_index_behind |= is_behind
        return index

    def needed_index(self, kind: type[Index]) -> Index:
        if index := self.index(kind):
            return index
        share = self.indexes.share_built
        progress = "" if share is None else f", and is {share:.0%} through this step"
        raise Refusal(
            503, f"The index is being built{progress}. Records can be read meanwhile."
        )
