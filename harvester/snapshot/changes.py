"""The change log, for programs that keep their own copy or index."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from xxhash import xxh3_64_hexdigest

from harvester.errors import SettingsError
from harvester.library_types import Change as Line
from harvester.settings.filters import Filter, parse_filter
from harvester.settings.since import parse_since
from harvester.settings.values import boolean
from harvester.snapshot.cursors import Cursors, Point
from harvester.snapshot.published import Change, Published, open_published
from harvester.snapshot.search_documents import SearchDocuments
from transforms.linked_art.ids import kind_of
from transforms.model import DERIVED_KINDS, ENTITIES, SEARCHED_KINDS, Json
from transforms.views.search import SEARCH_VERSION

FORMATS = ("linked-art", "search")


@dataclass(frozen=True)
class ChangesWanted:
    after: str
    since: date | None
    format: str
    filter: Filter


class _Entry(NamedTuple):
    """A line, but for its cursor."""

    id: str
    type: str
    change: Change
    """The one that it stands for, which may be another document's."""
    document: Json | None


def parse_wanted(
    after: int | str, since: Any, form: str, kind: Any, having: Any, has_image: Any
) -> ChangesWanted:
    after = str(after).strip()
    if form not in FORMATS:
        raise SettingsError(f"The format must be one of {', '.join(FORMATS)}.")
    if since is not None and after != "0":
        raise SettingsError("--after and --since both say where to start. Give one.")
    kinds = SEARCHED_KINDS if form == "search" else ENTITIES + DERIVED_KINDS
    try:
        day = None if since is None else parse_since(since)
        has_image = None if has_image is None else boolean(has_image)
        wanted = parse_filter(kind, having, has_image, known_kinds=kinds)
    except ValueError as error:
        raise SettingsError(f"{str(error).rstrip('.')}.") from None
    if wanted.needs_documents and form != "search":
        raise SettingsError(
            "--having and --has-image choose search documents, so they need "
            "--format search. With Linked Art, only --kind applies."
        )
    return ChangesWanted(after=after, since=day, format=form, filter=wanted)


def read_changes(out: Path, wanted: ChangesWanted) -> Iterator[Line]:
    with open_published(out) as view:
        cursors = Cursors(view)
        if wanted.since:
            start = cursors.end_of(view.last_run_before(wanted.since))
        else:
            start = cursors.read(wanted.after)
        read = _search_changes if wanted.format == "search" else _linked_art_changes
        for entry, point in read(view, start, wanted.filter):
            yield _line(entry, cursors.write(point))


def _line(entry: _Entry, cursor: str) -> Line:
    line: Line = {
        "op": "delete" if entry.document is None else "upsert",
        "id": entry.id,
        "type": entry.type,
        "run": entry.change.run,
        "cursor": cursor,
    }
    if entry.document is not None:
        line["document"] = entry.document
    return line


def _linked_art_changes(
    view: Published, start: Point, wanted: Filter
) -> Iterator[tuple[_Entry, Point]]:
    for change in view.changes(start.last_whole_change):
        if wanted.admits_kind(kind_of(change.id)):
            doc = None if change.op == "Delete" else view.document(change.id)
            yield _Entry(change.id, change.type, change, doc), Point(change.sequence)


def _search_changes(
    view: Published, start: Point, wanted: Filter
) -> Iterator[tuple[_Entry, Point]]:
    """A line's point claims a whole change only once its last document is out."""
    entries = _search_entries(view, start, wanted)
    for entry, following in pairwise(chain(entries, [None])):
        assert entry
        sequence = entry.change.sequence
        rank = None
        if following is None:
            sequence = view.end_of(view.run)
        elif following.change.sequence == sequence:
            rank = _rank(entry.id)
        yield entry, Point(sequence, rank, SEARCH_VERSION)


def _search_entries(view: Published, start: Point, wanted: Filter) -> Iterator[_Entry]:
    has_a_copy = start.sequence > 0
    if start.search_version != SEARCH_VERSION:
        # Any document may have changed, and the whole log names every one.
        start = Point(0)
    documents = SearchDocuments(view, wanted)
    stale = documents.stale(after=start.last_whole_change)
    for uri in sorted(stale, key=lambda uri: (stale[uri].sequence, _rank(uri))):
        change = stale[uri]
        if (
            start.rank
            and change.sequence == start.sequence
            and _rank(uri) <= start.rank
        ):
            continue
        doc = documents.update(uri).document
        # A reader with no copy need not hear of all that the filter leaves out.
        if doc is not None or has_a_copy or not view.has(uri):
            yield _Entry(uri, view.class_of(uri) or change.type, change, doc)


def _rank(uri: str) -> str:
    """Orders the documents of one change, whichever of them later runs take away."""
    return xxh3_64_hexdigest(uri.encode())
