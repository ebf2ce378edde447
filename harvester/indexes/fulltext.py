"""What the embedded search index holds: SQLite FTS5 over words that we have folded, and facet values."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable
from functools import partial

import orjson

from harvester.indexes import vocabulary
from harvester.indexes.derived import DerivedIndex
from harvester.indexes.query import FACETS
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.store.database import Database
from harvester.store.packing import Codec
from harvester.text import words
from transforms.linked_art.ids import path_of
from transforms.model import Json

# With their weights. `shared` is the significance statement, and `facets` holds a token for each facet value.
COLUMNS = {
    "title": 12,
    "accession": 12,
    "types": 4,
    "materials": 2,
    "places": 2,
    "names": 3,
    "context": 1,
    "text": 1,
    "shared": 0.1,
    "facets": 0,
}
# A bar between two values keeps a phrase from spanning them, and an underscore begins a facet's token.
_NOT_A_WORD = re.compile(r"[^\w\n]|_")
_WITH_JOINER = re.compile(r"\b\w+(?:[-']\w+)+")
facet_array = partial(array, "I")


class FullText(DerivedIndex):
    FILE = "search.sqlite"
    VERSION = 3
    TABLES = (
        # Kept narrow, because a query joins every match to it. `facets` is an array of facet values' numbers.
        """TABLE entries (
            n INTEGER PRIMARY KEY, kind, untitled, title, accession, year_first, year_last, has_image, facets
        )""",
        "INDEX entries_in_order ON entries (untitled, title)",
        "INDEX entries_by_accession ON entries (accession)",
        "TABLE bodies (n INTEGER PRIMARY KEY, path TEXT UNIQUE, body BLOB)",
        "TABLE facet_values (n INTEGER PRIMARY KEY, value TEXT UNIQUE, records INTEGER)",
        f"""VIRTUAL TABLE words USING fts5({", ".join(COLUMNS)}, content = '', tokenize = "ascii tokenchars '|_'")""",
        *vocabulary.TABLES,
    )

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        self._codec = Codec()
        self._facet_numbers: dict[str, int] = {}
        self._facet_changes: Counter[int] = Counter()

    def everything(self, feed: SearchDocuments) -> tuple[int, Iterable[Update]]:
        return feed.count(), feed.everything()

    def updates(self, feed: SearchDocuments, run: int) -> Iterable[Update]:
        return feed.updates(run)

    def document(self, n: int) -> Json:
        doc: Json = orjson.loads(
            self._codec.unpack(self.db.one("SELECT body FROM bodies WHERE n = ?", (n,)))
        )
        return doc

    def number_of(self, path: str) -> int | None:
        number: int | None = self.db.one("SELECT n FROM bodies WHERE path = ?", (path,))
        return number

    def facet_counts(self) -> Iterable[tuple[str, int]]:
        return self.db.execute("SELECT value, records FROM facet_values")

    def put(self, uri: str, doc: Json | None) -> None:
        path = path_of(uri)
        if (n := self.number_of(path)) and (old := self.document(n)) != doc:
            # After a new base URI, the old id's removal must not take the new one with it.
            if doc is None and old["id"] != uri:
                return
            self._remove(n, old)
            if doc is None:
                self.db.set_fact("scrub", 1)
        elif n:
            return
        if doc:
            self._add(path, doc)

    def _add(self, path: str, doc: Json) -> None:
        n = self.db.execute(
            "INSERT INTO bodies VALUES (NULL, ?, ?)",
            (path, self._codec.pack(orjson.dumps(doc))),
        ).lastrowid
        numbers = [self._facet_number(value) for value in facet_values(doc)]
        self._facet_changes.update(numbers)
        first, last = (
            doc.get("year_first", doc.get("year_last")),
            doc.get("year_last", doc.get("year_first")),
        )
        accession = (
            number_key(doc["accession_number"]) if "accession_number" in doc else None
        )
        self.db.execute(
            "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                n,
                doc["kind"],
                not doc["has_title"],
                title_key(doc["title"]),
                accession,
                first,
                last,
                doc["has_image"],
                facet_array(numbers).tobytes(),
            ),
        )
        self.db.execute(
            f"INSERT INTO words (rowid, {', '.join(COLUMNS)}) VALUES (?{', ?' * len(COLUMNS)})",
            (n, *_columns(doc, numbers)),
        )

    def _remove(self, n: int, doc: Json) -> None:
        numbers = facet_array(
            self.db.one("SELECT facets FROM entries WHERE n = ?", (n,))
        )
        self._facet_changes.subtract(numbers)
        # The table keeps no text, so it has to be told which words to take out.
        sql = f"INSERT INTO words (words, rowid, {', '.join(COLUMNS)}) VALUES ('delete', ?{', ?' * len(COLUMNS)})"
        self.db.execute(sql, (n, *_columns(doc, numbers)))
        for table in ("entries", "bodies"):
            self.db.execute(f"DELETE FROM {table} WHERE n = ?", (n,))

    def _facet_number(self, value: str) -> int:
        """Divided by the number of facets, its remainder says which facet the value is of."""
        if not (number := self._facet_numbers.get(value)):
            free = (self.db.one("SELECT max(n) FROM facet_values") or 0) // len(
                FACETS
            ) * len(FACETS) + len(FACETS)
            number = free + FACETS.index(value.partition(":")[0])
            self.db.execute(
                "INSERT OR IGNORE INTO facet_values VALUES (?, ?, 0)", (number, value)
            )
            number = self.db.one("SELECT n FROM facet_values WHERE value = ?", (value,))
            if len(value) < 200:
                self._facet_numbers[value] = number
        return int(number)

    def finish(self) -> None:
        changes = ((change, n) for n, change in self._facet_changes.items())
        self.db.executemany(
            "UPDATE facet_values SET records = records + ? WHERE n = ?", changes
        )
        self.db.execute("DELETE FROM facet_values WHERE records = 0")
        # FTS5 keeps a deleted row's words until its segments are merged. Merged, they are also quicker to search.
        if self.db.fact("scrub") or not self.db.one("SELECT 1 FROM vocabulary"):
            self.db.execute("INSERT INTO words (words) VALUES ('optimize')")
        vocabulary.rebuild(self.db)


def title_key(title: str) -> str:
    return " ".join(words.split(words.fold(title[:200])))


def number_key(number: str) -> str:
    return words.without_zeros(title_key(number))


def facet_values(doc: Json) -> list[str]:
    """Facets count objects, so that a count is of things in the collection."""
    if doc["kind"] != "object":
        return []
    year = doc.get("year_first", doc.get("year_last"))
    values = {
        "type": doc["types"],
        "material": doc["materials"],
        "place": dict.fromkeys(doc["places"] + doc["within"]),
        "decade": [] if year is None else [f"{year // 10 * 10}s"],
        "collection": [doc["collection"]] if "collection" in doc else [],
    }
    return [f"{facet}:{label}" for facet, labels in values.items() for label in labels]


def shared_text(doc: Json) -> str:
    if doc["text"] == doc["own_text"]:
        return ""
    own = set(doc["own_text"].split("\n"))
    return "\n".join(line for line in doc["text"].split("\n") if line not in own)


def _columns(doc: Json, facets: Iterable[int]) -> list[str]:
    title, accession = words.fold(doc["title"]), doc.get("accession_number", "")
    values = (
        # Whole in both spellings, so that a phrase finds either.
        dict.fromkeys((title, words.joined(title))),
        dict.fromkeys((accession, words.without_zeros(accession))),
        *(doc["types"], doc["materials"], doc["places"]),
        [
            *doc["makers"],
            *doc["people"],
            doc.get("collection", ""),
            doc.get("gallery", ""),
        ],
        doc["dates"] + doc["broader_types"] + doc["within"],
        *([doc["own_text"]], [shared_text(doc)]),
    )
    return [
        *(_indexed("\n".join(lines).strip()) for lines in values),
        " ".join(f"_{number}" for number in facets),
    ]


def _indexed(text: str) -> str:
    if not text:
        return ""
    folded = words.fold(text)
    if "-" in folded or "'" in folded:
        spelt = _WITH_JOINER.findall(folded)
        folded = "\n".join(
            (
                folded,
                *(joined for word in spelt if (joined := words.joined(word)) != word),
            )
        )
    # The tokenizer knows ASCII punctuation already.
    folded = (
        folded.replace("_", " ").replace("|", " ")
        if folded.isascii()
        else _NOT_A_WORD.sub(" ", folded)
    )
    return folded.replace("\n", " | ")
