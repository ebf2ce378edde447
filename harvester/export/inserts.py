"""A document as the statements that put its rows into the SQLite export."""

from functools import cache

from harvester.snapshot.search_documents import SearchDocuments
from harvester.text import words
from transforms.model import Json
from transforms.spelling import mended
from transforms.views.rows import Row, rows

Inserts = list[tuple[str, tuple[object, ...]]]
"""Each is SQL and its values. Plain tuples travel quickest between processes."""


def inserts(doc: Json, search_documents: SearchDocuments) -> Inserts:
    """A row that the document gives twice is inserted once."""
    found = []
    for row in rows(
        doc,
        search_documents.view.base_uri,
        search_documents.lookup,
        search_documents.flatten,
    ):
        values = row.values
        if row.table == "objects":
            values = {**values, "plain_spellings": _plain_spellings(row)}
        sql = _insert_sql(row.table, columns=tuple(values))
        found.append((sql, tuple(values.values())))
    return list(dict.fromkeys(found))


@cache
def _insert_sql(table: str, columns: tuple[str, ...]) -> str:
    marks = ", ".join("?" for _ in columns)
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks})"


def _plain_spellings(row: Row) -> str | None:
    """SQLite's tokenizer drops accents, but keeps ŋ, and mends no encoding."""
    spellings = []
    for value in row.values.values():
        if isinstance(value, str) and not value.isascii():
            as_served = set(words.split(value.lower()))
            for word in words.split(mended(value).lower()):
                if word not in as_served or not words.LETTERS.keys().isdisjoint(word):
                    spellings.append(words.fold(word))
    return " ".join(dict.fromkeys(spellings)) or None
