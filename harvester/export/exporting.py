"""Chooses the documents of an export, and hands them to its format."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from harvester.export import datasette, flat, ntriples, tables
from harvester.export.converting import converted
from harvester.export.inserts import inserts
from harvester.parsing.jsonl import json_line
from harvester.settings import Settings
from harvester.snapshot.published import Published, open_published
from harvester.snapshot.source_records import source_records
from harvester.snapshot.without_store import has_only_a_snapshot, open_documents
from harvester.summary import Progress
from transforms.model import DERIVED_KINDS, ENTITIES
from transforms.views import rows, search

Item = TypeVar("Item")

_REPORT_EVERY = 500


def export(
    settings: Settings,
    file_format: str,
    paths: Sequence[str] | None,
    name: str | None,
    progress: Progress,
) -> Generator[bytes, None, None]:
    """Of the records at `paths`, or of everything.

    `name` is the index that bulk lines name, or the database that metadata describes.
    """
    if file_format == "source":
        yield from _sources(settings.out, paths, progress)
        return
    # Each worker would have to load the shards for itself.
    workers = 0 if has_only_a_snapshot(settings.out) else settings.workers
    with open_documents(settings.out) as view:
        if file_format == "datasette":
            yield datasette.metadata(view.notices, database=name or "nma")
        elif file_format == "ntriples":
            yield from _triples(view, progress)
        elif file_format == "sqlite":
            uris = _uris(view, rows.KINDS, paths)
            by_document = converted(settings.out, view, uris, inserts, workers)
            with closing(by_document):
                yield from tables.export(
                    _reported(by_document, len(uris), progress), view
                )
        else:
            uris = _uris(view, search.KINDS, paths)
            index = name or view.notices.default_alias
            convert = partial(flat.entry, file_format, index)
            entries = converted(settings.out, view, uris, convert, workers)
            with closing(entries):
                yield from flat.headings(file_format)
                yield from _reported(entries, len(uris), progress)


def _sources(
    out: Path, paths: Sequence[str] | None, progress: Progress
) -> Iterator[bytes]:
    with open_published(out) as view:
        uris = _uris(view, ENTITIES, paths)
        records = _reported(source_records(view, uris), len(uris), progress)
        yield from map(json_line, records)


def _triples(view: Published, progress: Progress) -> Iterator[bytes]:
    """In one process, since what is written of a document depends on earlier ones."""
    kinds = ENTITIES + DERIVED_KINDS
    total = sum(view.count(kind) for kind in kinds)
    docs = (doc for kind in kinds for doc in view.documents(kind))
    yield ntriples.header(view)
    yield from ntriples.export(_reported(docs, total, progress))


def _uris(
    view: Published, kinds: Sequence[str], paths: Sequence[str] | None
) -> list[str]:
    if paths is not None:
        # A harvest may have withdrawn one since the search.
        uris = (view.base_uri + path for path in paths)
        return [uri for uri in uris if view.has(uri)]
    return [uri for kind in kinds for uri in sorted(view.ids(kind))]


def _reported(items: Iterable[Item], total: int, progress: Progress) -> Iterator[Item]:
    for done, item in enumerate(items):
        if done % _REPORT_EVERY == 0:
            progress("exporting", done, total)
        yield item
