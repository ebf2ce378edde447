"""The embedded search index: SQLite FTS5 in a file of its own, which can always be built again."""

import json
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import orjson

from harvester.store.database import Database
from harvester.store.packing import Codec

VERSION = 1
_TABLES = (
    "facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID",
    # Kept narrow, because a query joins every match to it.
    "entries (n INTEGER PRIMARY KEY, kind, title, accession, year_first, year_last, has_image)",
    "bodies (n INTEGER PRIMARY KEY, id TEXT UNIQUE, body BLOB)",
)
_WORDS = "title, accession, types, materials, places, names, text, tokenize = 'porter unicode61 remove_diacritics 2'"
_RANK = "bm25(words, 12, 12, 4, 2, 2, 3, 1)"


@dataclass(frozen=True)
class Search:
    text: str = ""
    kind: str | None = None
    type: str | None = None
    material: str | None = None
    place: str | None = None
    from_year: int | None = None
    to_year: int | None = None
    has_image: bool | None = None
    limit: int = 20


class FullText:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._codec = Codec()

    def position(self) -> list[Any] | None:
        if self._db.one("PRAGMA user_version") != VERSION:
            return None
        position: list[Any] = json.loads(self._db.fact("position"))
        return position

    def set_position(self, position: tuple[Any, ...]) -> None:
        self._db.set_fact("position", json.dumps(position))

    def clear(self) -> None:
        had_content = self._db.one("SELECT count(*) FROM sqlite_master")
        for table in ("words", *(definition.split()[0] for definition in _TABLES)):
            self._db.execute(f"DROP TABLE IF EXISTS {table}")
        for definition in _TABLES:
            self._db.execute(f"CREATE TABLE {definition}")
        self._db.execute(f"CREATE VIRTUAL TABLE words USING fts5({_WORDS})")
        self._db.execute(f"PRAGMA user_version = {VERSION}")
        self._db.set_fact("scrub", had_content)

    def put(self, uri: str, doc: dict[str, Any] | None) -> None:
        db = self._db
        if n := db.one("SELECT n FROM bodies WHERE id = ?", (uri,)):
            for table in ("words", "entries", "bodies"):
                db.execute(f"DELETE FROM {table} WHERE rowid = ?", (n,))
            if doc is None:
                db.set_fact("scrub", 1)
        if doc is None:
            return
        n = db.execute("INSERT INTO bodies VALUES (NULL, ?, ?)", (uri, self._codec.pack(orjson.dumps(doc)))).lastrowid
        title, accession = doc["title"], doc.get("accession_number", "")
        years = (doc.get("year_first", doc.get("year_last")), doc.get("year_last", doc.get("year_first")))
        db.execute(
            "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)",
            (n, doc["kind"], title.casefold(), accession.casefold(), *years, doc["has_image"]),
        )
        names = [*doc["makers"], *doc["people"], doc.get("collection", ""), doc.get("gallery", "")]
        lists = ("\n".join(values) for values in (doc["types"], doc["materials"], doc["places"], names))
        db.execute(
            "INSERT INTO words (rowid, title, accession, types, materials, places, names, text)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (n, *map(_without_accents, (title, accession, *lists, doc["text"]))),
        )

    def forget_deleted_words(self) -> None:
        """FTS5 keeps a deleted row's words until its segments are merged."""
        if self._db.fact("scrub"):
            self._db.execute("INSERT INTO words (words) VALUES ('optimize')")

    def search(self, search: Search) -> list[dict[str, Any]]:
        """Matches in the title or accession number come first, and an exact one first of all."""
        words = _all_words(search.text)
        if search.text.strip() and not words:
            return []
        facets = {"types": search.type, "materials": search.material, "places": search.place}
        filters = [f"{column} : ({_all_words(value) or _NO_WORDS})" for column, value in facets.items() if value]
        rows: dict[int, None] = {}
        for clauses in ([f"{{title accession}} : ({words})"], [words]) if words else ([],):
            if len(rows) < search.limit:
                rows.update(dict.fromkeys(self._matches(" AND ".join(clauses + filters), search)))
        sql = "SELECT body FROM bodies WHERE n = ?"
        return [orjson.loads(self._codec.unpack(self._db.one(sql, (n,)))) for n in list(rows)[: search.limit]]

    def _matches(self, expression: str, search: Search) -> list[int]:
        conditions = {
            "words MATCH ?": expression or None,
            "kind = ?": search.kind,
            "year_last >= ?": search.from_year,
            "year_first <= ?": search.to_year,
            "has_image = ?": search.has_image,
        }
        given = {sql: value for sql, value in conditions.items() if value is not None}
        source = "words CROSS JOIN entries ON n = words.rowid" if expression else "entries"
        exact = search.text.strip().casefold().encode(errors="replace").decode()
        return self._db.column(
            f"SELECT n FROM {source} WHERE {' AND '.join(given) or 1}"
            f" ORDER BY ? NOT IN (entries.title, entries.accession), {_RANK if expression else 'entries.title'}, n"
            " LIMIT ?",
            (*given.values(), exact or None, search.limit),
        )


_NO_WORDS = '""'
_UNDECOMPOSED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "œ": "oe", "æ": "ae"})


def _without_accents(text: str) -> str:
    """The tokenizer strips Latin accents only, and knows no strokes or ligatures."""
    if text.isascii():
        return text
    return "".join(
        c
        for c in unicodedata.normalize("NFKD", text.casefold()).translate(_UNDECOMPOSED)
        if not unicodedata.combining(c)
    )


def _all_words(text: str) -> str:
    """What other punctuation joins, such as an accession number, has to match in that order."""
    return " AND ".join(filter(None, map(_phrase, re.split(r"[\s,;/]+", text))))


def _phrase(text: str) -> str:
    """Only letters and digits get through, so nothing in a query is ever syntax."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=\w)['\u2019][sS]\b", "", _without_accents(text)))
    return f'"{" ".join(words)}"' if words else ""
