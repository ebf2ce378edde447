"""The snapshot as a SQLite database of tidy tables."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from harvester.errors import StorageError
from harvester.export.inserts import Inserts, inserts
from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments
from harvester.system.scratch import scratch_folder
from harvester.system.sqlite_build import require_fts5
from harvester.version import USER_AGENT
from transforms.views.rows import document_path

_SCHEMA = Path(__file__).with_suffix(".sql")
_FOREIGN_KEYS = """
    SELECT tables.name, keys."from", keys."table", columns."notnull"
    FROM sqlite_master AS tables
    JOIN pragma_foreign_key_list(tables.name) AS keys
    JOIN pragma_table_info(tables.name) AS columns ON columns.name = keys."from"
    WHERE tables.type = 'table'
    ORDER BY tables.name, keys."from"
"""
# A narrowed export also gets the rows of these tables that its records refer to. The
# values are the kinds of their documents.
_BROUGHT_ALONG = {
    "parties": "party",
    "places": "place",
    "terms": "concept",
    "collections": "collection",
}
_CHUNK = 1 << 20
# The store is only read, so these are failures of the temporary database.
_WRITE_FAILURES = (
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR_WRITE,
    sqlite3.SQLITE_CANTOPEN,
)


class _ForeignKey(NamedTuple):
    table: str
    column: str
    target_table: str
    is_required: bool

    @property
    def dangling(self) -> str:
        """SQL for the rows that refer to a row which is not there."""
        is_missing = f"{self.column} NOT IN (SELECT id FROM {self.target_table})"
        return f"{is_missing} AND {self.column} NOT NULL"


def empty_database() -> sqlite3.Connection:
    require_fts5("An export as SQLite")
    db = sqlite3.connect(":memory:")
    db.executescript(_SCHEMA.read_text())
    return db


def names() -> list[str]:
    return re.findall(r"CREATE TABLE (\w+)", _SCHEMA.read_text())


def export(by_document: Iterable[Inserts], view: Published) -> Iterator[bytes]:
    """Built in a temporary file, as SQLite cannot write to a pipe or through gzip."""
    require_fts5("An export as SQLite")
    with _temporary_folder_errors(), scratch_folder() as folder:
        path = folder / "export.sqlite"
        with closing(sqlite3.connect(path)) as db:
            db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
            db.executescript(_SCHEMA.read_text())
            _fill(db, by_document, view)
            db.commit()
        with path.open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk


@contextmanager
def _temporary_folder_errors() -> Iterator[None]:
    """Any other error is the store's, and is left for its reader to explain."""
    try:
        yield
    except OSError as error:
        raise _cannot_build(error.strerror) from error
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) in _WRITE_FAILURES:
            raise _cannot_build(error) from error
        raise


def _cannot_build(cause: object) -> StorageError:
    return StorageError(
        f"Cannot build the database in the temporary folder ({cause}). "
        "Set TMPDIR to a folder that you may write to and that has room for it."
    )


def _fill(
    db: sqlite3.Connection, by_document: Iterable[Inserts], view: Published
) -> None:
    _insert_about(db, view)
    for of_one_document in by_document:
        _execute(db, of_one_document)
    search_documents = SearchDocuments(view)
    for key in _foreign_keys(db):
        if key.target_table in _BROUGHT_ALONG:
            _bring_along(db, key, search_documents)
        _clear_dangling(db, key)
        index = f"{key.table}_by_{key.column}"
        db.execute(f"CREATE INDEX {index} ON {key.table} ({key.column})")
    db.execute("INSERT INTO objects_fts (objects_fts) VALUES ('rebuild')")
    db.execute("ANALYZE")


def _insert_about(db: sqlite3.Connection, view: Published) -> None:
    about = {
        **view.notices.for_files(),
        "source": view.source,
        "run": str(view.run),
        "published": view.published_at,
        "current_as_of": view.current_as_of or "unknown",
        "generator": USER_AGENT,
    }
    db.executemany("INSERT INTO about (name, value) VALUES (?, ?)", about.items())


def _execute(db: sqlite3.Connection, statements: Inserts) -> None:
    for sql, values in statements:
        db.execute(sql, values)


def _foreign_keys(db: sqlite3.Connection) -> list[_ForeignKey]:
    """Those of places come last: a place that is brought along lies within another."""
    keys = []
    for table, column, target_table, not_null in db.execute(_FOREIGN_KEYS):
        key = _ForeignKey(
            table=table,
            column=column,
            target_table=target_table,
            is_required=bool(not_null),
        )
        keys.append(key)
    of_places = [key for key in keys if key.table == "places"]
    others = [key for key in keys if key.table != "places"]
    return others + of_places


def _bring_along(
    db: sqlite3.Connection, key: _ForeignKey, search_documents: SearchDocuments
) -> None:
    """Inserts what the key refers to, if the snapshot has it and the export lacks it.

    This goes round until nothing is added, since a region refers to the next one up.
    """
    view = search_documents.view
    kind = _BROUGHT_ALONG[key.target_table]
    missing_ids = f"SELECT DISTINCT {key.column} FROM {key.table} WHERE {key.dangling}"
    added_any = True
    while added_any:
        added_any = False
        for (row_id,) in db.execute(missing_ids).fetchall():
            doc = view.document(view.base_uri + document_path(kind, row_id))
            if doc:
                _execute(db, inserts(doc, search_documents))
                added_any = True


def _clear_dangling(db: sqlite3.Connection, key: _ForeignKey) -> None:
    if key.is_required:
        db.execute(f"DELETE FROM {key.table} WHERE {key.dangling}")
    else:
        db.execute(f"UPDATE {key.table} SET {key.column} = NULL WHERE {key.dangling}")
