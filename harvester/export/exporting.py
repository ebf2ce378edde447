"""Chooses the documents of an export, and hands them to its format."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from harvester.engines.target_state import default_alias
from harvester.export import flat, ntriples, tables
from harvester.snapshot.published import Published, open_published
from harvester.snapshot.search_documents import SearchDocuments
from harvester.summary import Progress
from transforms.model import DERIVED_KINDS, ENTITIES, Json
from transforms.views import rows, search

_KINDS = {"ntriples": ENTITIES + DERIVED_KINDS, "sqlite": rows.KINDS}
_REPORT_EVERY = 500


def export(
    out: Path,
    file_format: str,
    paths: Sequence[str] | None,
    index: str | None,
    progress: Progress,
) -> Iterator[bytes]:
    """Of the records at `paths`, or of everything. `index` is what bulk lines name."""
    with open_published(out) as view:
        docs, feed = (
            _documents(view, _KINDS.get(file_format, search.KINDS), paths, progress),
            SearchDocuments(view),
        )
        if file_format == "ntriples":
            yield from ntriples.export(docs, view.source)
        elif file_format == "sqlite":
            yield from tables.export(docs, feed)
        else:
            yield from flat.export(
                map(feed.flatten, docs),
                file_format,
                index or default_alias(view.is_demo),
            )


def _documents(
    view: Published,
    kinds: Sequence[str],
    paths: Sequence[str] | None,
    progress: Progress,
) -> Iterator[Json]:
    if paths is None:
        total, docs = (
            sum(map(view.count, kinds)),
            (doc for kind in kinds for doc in view.documents(kind)),
        )
    else:
        total, docs = (
            len(paths),
            (doc for path in paths if (doc := view.document(view.base_uri + path))),
        )
    for done, doc in enumerate(docs):
        if not done % _REPORT_EVERY:
            progress("exporting", done, total)
        yield doc
