"""What the search index holds: FTS5 over folded words, and facet values."""

import json
import math
import re
import secrets
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

import orjson
from zstandard import ZstdError

from harvester.indexes.base import Index
from harvester.indexes.file import IndexDamaged, IndexFile
from harvester.indexes.search import columns, vocabulary
from harvester.indexes.search.facets import Facets, FacetValues, StoredValue
from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.store.packing import Codec
from harvester.store.scrubbing import NEEDS_SCRUBBING
from harvester.text.facet_values import FacetValue, facet_values
from harvester.text.titles import title_key
from transforms.linked_art.ids import path_of
from transforms.model import Json

_LONGEST_CACHED_VALUE = 200
# A broad search has over half a million facet numbers, which as one list take 20 MB.
_SOME_NUMBERS = re.compile(r"(.{1,10000}),")
# A server opens the index for each request, and these are slow to read.
_values_by_edition: dict[str, FacetValues] = {}


class SearchIndex(Index):
    """A record has the same number, `n`, in `entries`, `bodies` and `words`."""

    NAME = "search index"
    FILE = "search.sqlite"
    VERSION = 6
    NEEDS_FTS5 = True
    TABLES = (
        # Kept narrow, because a query joins every match to it.
        """CREATE TABLE entries (
            n INTEGER PRIMARY KEY,
            path TEXT UNIQUE,
            kind TEXT,
            is_untitled INTEGER,
            title_key TEXT,
            accession_key TEXT,
            year_first INTEGER,
            year_last INTEGER,
            has_image INTEGER,
            has_commercial_image INTEGER,
            facet_numbers TEXT -- rows of facet_values, each with a comma after it
        )""",
        "CREATE INDEX entries_by_title ON entries (is_untitled, title_key, path)",
        "CREATE INDEX entries_by_accession ON entries (accession_key)",
        """CREATE TABLE year_spans (
            entry INTEGER, first INTEGER, last INTEGER, PRIMARY KEY (entry, first)
        ) WITHOUT ROWID""",
        "CREATE TABLE bodies (n INTEGER PRIMARY KEY, body BLOB)",
        """CREATE TABLE facet_values (
            n INTEGER PRIMARY KEY,
            facet TEXT,
            folded TEXT, -- the value in lower case
            value TEXT,
            records INTEGER,
            UNIQUE (facet, folded, value)
        )""",
        f"""CREATE VIRTUAL TABLE words USING fts5(
            {", ".join(columns.WEIGHTS)}, content = '', tokenize = "{columns.TOKENIZER}"
        )""",
        *vocabulary.TABLES,
    )

    def __init__(self, file: IndexFile) -> None:
        super().__init__(file)
        self._codec = Codec()
        self._facet_numbers: dict[FacetValue, int] = {}
        self._facet_changes: Counter[int] = Counter()

    # Reading

    def document(self, n: int) -> Json:
        body = self.file.one("SELECT body FROM bodies WHERE n = ?", (n,))
        try:
            doc: Json = orjson.loads(self._codec.unpack(body))
        except (ZstdError, TypeError, ValueError, MemoryError) as error:
            raise IndexDamaged(self.file.path, "a record is unreadable") from error
        return doc

    def path(self, n: int) -> str:
        return str(self.file.one("SELECT path FROM entries WHERE n = ?", (n,)))

    def number_of(self, path: str) -> int | None:
        n: int | None = self.file.one("SELECT n FROM entries WHERE path = ?", (path,))
        return n

    def numbers_of(self, paths: list[str]) -> list[int]:
        sql = "SELECT n FROM entries WHERE path IN (SELECT value FROM json_each(?))"
        return self.file.column(sql, (json.dumps(paths),))

    def having(self, expression: str, numbers: Collection[int]) -> set[int]:
        """Those of the records that match an FTS5 expression."""
        if not numbers:
            return set()
        # The plus makes FTS5 read a term's rows once, and not once for each number.
        sql = """
            SELECT rowid FROM words(?) WHERE +rowid IN (SELECT value FROM json_each(?))
        """
        return set(self.file.column(sql, (expression, json.dumps(list(numbers)))))

    def rarity(self, expression: str) -> float:
        """Above 0, and greater the fewer records match."""
        records = self.file.one("SELECT count(*) FROM entries")
        having = self.file.one("SELECT count(*) FROM words(?)", (expression,))
        return math.log((records + 2) / (having + 1))

    def in_order(self, numbers: list[int], order: str) -> list[int]:
        sql = f"""SELECT n FROM entries
            WHERE n IN (SELECT value FROM json_each(?)) ORDER BY {order}"""
        return self.file.column(sql, (json.dumps(numbers),))

    def facet_numbers_in_any_case(self, facet: str, value: str) -> list[int]:
        sql = "SELECT n FROM facet_values WHERE facet = ? AND folded = ?"
        return self.file.column(sql, FacetValue(facet, value).key)

    def facets_of_everything(self, most: int) -> Facets:
        with self._reading_facets() as values:
            return values.commonest(values.in_everything, most)

    def facets_of(self, facet_numbers: str, most: int) -> Facets:
        """From the `facet_numbers` of some entries, end to end."""
        with self._reading_facets() as values:
            counts: Counter[int] = Counter()
            for some in _SOME_NUMBERS.finditer(facet_numbers):
                counts.update(orjson.loads(f"[{some[1]}]"))
            return values.commonest(counts, most)

    @contextmanager
    def _reading_facets(self) -> Iterator[FacetValues]:
        edition = self.file.fact("edition")
        try:
            values = _values_by_edition.get(edition)
            if not values:
                sql = "SELECT n, facet, folded, value, records FROM facet_values"
                values = FacetValues(map(StoredValue._make, self.file.rows(sql)))
                _values_by_edition.clear()
                _values_by_edition[edition] = values
            yield values
        except (LookupError, TypeError, ValueError) as error:
            raise IndexDamaged(self.file.path, "a facet is unreadable") from error

    # Writing

    def count(self, view: Published) -> int:
        return SearchDocuments(view).count()

    def everything(self, view: Published) -> Iterable[Update]:
        return SearchDocuments(view).everything()

    def updates(self, view: Published, after_run: int) -> Iterable[Update]:
        return SearchDocuments(view).updates(after_run)

    def apply(self, update: Update) -> None:
        path = path_of(update.id)
        n = self.number_of(path)
        if n is not None:
            indexed = self.document(n)
            if indexed == update.document:
                return
            # After a new base URI, the old id's removal must spare the new id.
            if update.document is None and indexed["id"] != update.id:
                return
            self.mark_for_scrubbing()
            self._remove(n, indexed)
        if update.document:
            self._add(path, update.document)

    def _add(self, path: str, doc: Json) -> None:
        facet_numbers = self._number_facets(doc)
        self._facet_changes.update(facet_numbers)
        entry = {
            "path": path,
            "kind": doc["kind"],
            "is_untitled": not doc["has_title"],
            "title_key": title_key(doc["title"]),
            "accession_key": columns.accession_key(doc.get("accession_number", "")),
            # An open range counts as its one known year.
            "year_first": doc.get("year_first", doc.get("year_last")),
            "year_last": doc.get("year_last", doc.get("year_first")),
            "has_image": doc["has_image"],
            "has_commercial_image": doc["has_commercial_image"],
            "facet_numbers": "".join(f"{number}," for number in facet_numbers),
        }
        n = self.file.insert("entries", entry)
        for span in doc["year_spans"]:
            self.file.execute(
                "INSERT INTO year_spans VALUES (?, ?, ?)",
                (n, span["first"], span["last"]),
            )
        self.file.insert(
            "bodies", {"n": n, "body": self._codec.pack(orjson.dumps(doc))}
        )
        self.file.insert("words", {"rowid": n, **columns.columns(doc, facet_numbers)})

    def _remove(self, n: int, doc: Json) -> None:
        facet_numbers = self._number_facets(doc)
        self._facet_changes.subtract(facet_numbers)
        # FTS5 keeps no text here, so its delete command must be told every word.
        command = {"words": "delete", "rowid": n}
        self.file.insert("words", command | columns.columns(doc, facet_numbers))
        self.file.execute("DELETE FROM entries WHERE n = ?", (n,))
        self.file.execute("DELETE FROM year_spans WHERE entry = ?", (n,))
        self.file.execute("DELETE FROM bodies WHERE n = ?", (n,))

    def _number_facets(self, doc: Json) -> list[int]:
        return [self._number_facet(value) for value in facet_values(doc)]

    def _number_facet(self, value: FacetValue) -> int:
        if value in self._facet_numbers:
            return self._facet_numbers[value]
        facet, folded = value.key
        row = {"facet": facet, "folded": folded, "value": value.value}
        sql = """SELECT n FROM facet_values
            WHERE facet = :facet AND folded = :folded AND value = :value"""
        n: int | None = self.file.one(sql, row)
        if n is None:
            n = self.file.insert("facet_values", {**row, "records": 0})
        if len(value.value) < _LONGEST_CACHED_VALUE:
            self._facet_numbers[value] = n
        return n

    def finish(self) -> None:
        self.file.execute_many(
            "UPDATE facet_values SET records = records + ? WHERE n = ?",
            [(change, n) for n, change in self._facet_changes.items()],
        )
        self.file.execute("DELETE FROM facet_values WHERE records = 0")
        self.file.set_fact("edition", secrets.token_hex(8))
        # FTS5 keeps a deleted row's words until its segments are merged. Merged
        # segments are also quicker to search, which a new index is worth.
        is_new = not self.file.one("SELECT 1 FROM vocabulary")
        if is_new or self.file.fact(NEEDS_SCRUBBING):
            self.file.execute("INSERT INTO words (words) VALUES ('optimize')")
        vocabulary.rebuild(self.file)
