"""Chooses the documents of an export, and hands them to its format."""

from collections.abc import Generator, Iterator, Sequence
from pathlib import Path

from harvester.engines.target_state import default_alias
from harvester.export import datasette, flat, ntriples, tables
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
    name: str | None,
    progress: Progress,
) -> Generator[bytes, None, None]:
    """Of the records at `paths`, or of everything.

    `name` is the index that bulk lines name, or the database that metadata describes.
    """
    with open_published(out) as view:
        kinds = _KINDS.get(file_format, search.KINDS)
        docs = _documents(view, kinds, paths, progress)
        search_documents = SearchDocuments(view)
        if file_format == "ntriples":
            yield from ntriples.export(docs, view.source)
        elif file_format == "datasette":
            yield datasette.metadata(view.source, database=name or "nma")
        elif file_format == "sqlite":
            yield from tables.export(docs, search_documents)
        else:
            flattened = map(search_documents.flatten, docs)
            index_name = name or default_alias(view.is_demo)
            yield from flat.export(flattened, file_format, index_name)


def _documents(
    view: Published,
    kinds: Sequence[str],
    paths: Sequence[str] | None,
    progress: Progress,
) -> Iterator[Json]:
    docs: Iterator[Json]
    if paths is None:
        total = sum(view.count(kind) for kind in kinds)
        docs = (doc for kind in kinds for doc in view.documents(kind))
    else:
        total = len(paths)
        found = (view.document(view.base_uri + path) for path in paths)
        docs = (doc for doc in found if doc)
    for done, doc in enumerate(docs):
        if done % _REPORT_EVERY == 0:
            progress("exporting", done, total)
        yield doc
