"""The snapshot as a SQLite database of tidy tables."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from harvester.snapshot import notices
from harvester.snapshot.search_documents import SearchDocuments
from harvester.store.failures import storage_errors
from harvester.version import USER_AGENT
from transforms.model import Json
from transforms.views.rows import rows

_SCHEMA = Path(__file__).with_suffix(".sql")
_KEYS = """SELECT t.name, k."from", k."table", c."notnull" FROM sqlite_master AS t, pragma_foreign_key_list(t.name) AS k
    JOIN pragma_table_info(t.name) AS c ON c.name = k."from" WHERE t.type = 'table' ORDER BY 1, 2"""
_BROUGHT_ALONG = {
    "parties": "party",
    "places": "place",
    "terms": "concept",
    "collections": "collection",
}
_CHUNK = 1 << 20


def export(docs: Iterable[Json], feed: SearchDocuments) -> Iterator[bytes]:
    """Built in a temporary file, since SQLite cannot write to a pipe or through gzip."""
    with TemporaryDirectory(prefix="nma-harvester-") as folder:
        path = Path(folder) / "export.sqlite"
        with storage_errors(path), closing(sqlite3.connect(path)) as db:
            db.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
                + _SCHEMA.read_text()
            )
            _fill(db, docs, feed)
            db.commit()
        with path.open("rb") as stream:
            yield from iter(partial(stream.read, _CHUNK), b"")


def _fill(db: sqlite3.Connection, docs: Iterable[Json], feed: SearchDocuments) -> None:
    view = feed.view
    about = {
        "source": view.source,
        "current_as_of": view.current_as_of or "unknown",
        "generator": USER_AGENT,
    }
    db.executemany(
        "INSERT INTO about VALUES (?, ?)",
        (notices.for_files(view.source) | about).items(),
    )
    for doc in docs:
        _insert(db, doc, feed)
    keys = db.execute(_KEYS).fetchall()
    # Places last, because one that is brought along lies within another.
    for table, column, target, is_required in sorted(
        keys, key=lambda key: key[0] == "places"
    ):
        dangling = f"{column} NOT IN (SELECT id FROM {target}) AND {column} NOT NULL"
        while target in _BROUGHT_ALONG:
            names = [
                name
                for (name,) in db.execute(
                    f"SELECT DISTINCT {column} FROM {table} WHERE {dangling}"
                )
            ]
            if not sum(
                _bring_along(db, _BROUGHT_ALONG[target], name, feed) for name in names
            ):
                break
        db.execute(
            f"{f'DELETE FROM {table}' if is_required else f'UPDATE {table} SET {column} = NULL'} WHERE {dangling}"
        )
        db.execute(f"CREATE INDEX {table}_by_{column} ON {table} ({column})")
    db.execute("INSERT INTO objects_fts (objects_fts) VALUES ('rebuild')")
    db.execute("ANALYZE")


def _insert(db: sqlite3.Connection, doc: Json, feed: SearchDocuments) -> None:
    for table, values in dict.fromkeys(rows(doc, feed.view.base_uri, feed.lookup)):
        db.execute(
            f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values
        )


def _bring_along(
    db: sqlite3.Connection, kind: str, name: str, feed: SearchDocuments
) -> bool:
    """What the records of a narrowed export refer to."""
    path = name.replace("-", "/", 1) if name.startswith("region-") else f"{kind}/{name}"
    if doc := feed.view.document(feed.view.base_uri + path):
        _insert(db, doc, feed)
    return bool(doc)
