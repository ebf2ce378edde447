"""The index's own words: which share a stem, and which is nearest to a misspelling."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from difflib import SequenceMatcher
from typing import NamedTuple

from harvester.indexes.file import IndexFile
from harvester.text import plurals

TABLES = (
    """CREATE TABLE vocabulary (
        word TEXT PRIMARY KEY, stem TEXT, records INTEGER
    ) WITHOUT ROWID""",
    "CREATE INDEX vocabulary_by_stem ON vocabulary (stem)",
    "CREATE VIRTUAL TABLE word_counts USING fts5vocab(words, row)",
)
_LONGEST_WORD = 30
_SHORTEST_MISSPELLING = 4
_LEAST_LIKENESS = 0.75


class _Candidate(NamedTuple):
    """The greatest is the best."""

    likeness: float
    records: int
    word: str


def rebuild(file: IndexFile) -> None:
    """From the words that are indexed now, so a withdrawn one is never suggested."""
    sql = "SELECT term, doc FROM word_counts WHERE term >= 'a' AND length(term) <= ?"
    counts = file.rows(sql, (_LONGEST_WORD,))
    records = {word: count for word, count in counts if word.isalpha()}
    rows = [(word, stem, records[word]) for word, stem in _stems(records).items()]
    file.execute("DELETE FROM vocabulary")
    file.execute_many("INSERT INTO vocabulary VALUES (?, ?, ?)", rows)


def has(file: IndexFile, word: str) -> bool:
    return bool(file.one("SELECT 1 FROM vocabulary WHERE word = ?", (word,)))


def forms(file: IndexFile, words: Iterable[str]) -> dict[str, list[str]]:
    """For each word, the indexed words that share its stem."""
    stems = _stems({word for word in words if word.isalpha()})
    sql = "SELECT word FROM vocabulary WHERE stem = ? ORDER BY word"
    return {word: file.column(sql, (stem,)) for word, stem in stems.items()}


def nearest(file: IndexFile, word: str) -> str | None:
    if not word.isalpha() or not _SHORTEST_MISSPELLING <= len(word) <= _LONGEST_WORD:
        return None
    # One slip leaves the start or the end as it was.
    sql = """SELECT word, records FROM vocabulary
        WHERE abs(length(word) - :length) <= 2
        AND (substr(word, 1, 2) = :start OR substr(word, -3) = :end)"""
    similar = file.rows(sql, {"length": len(word), "start": word[:2], "end": word[-3:]})
    matcher = SequenceMatcher(b=word)
    best = _Candidate(_LEAST_LIKENESS, records=0, word="")
    for other, records in similar:
        matcher.set_seq1(other)
        if matcher.quick_ratio() >= best.likeness:
            best = max(best, _Candidate(matcher.ratio(), records, other))
    return best.word or None


def _stems(words: Iterable[str]) -> dict[str, str]:
    """SQLite has the Porter stemmer, but offers it only as a tokenizer."""
    numbered = dict(enumerate(words))
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(
            "CREATE VIRTUAL TABLE words"
            " USING fts5(word, content = '', tokenize = 'porter ascii')"
        )
        db.execute("CREATE VIRTUAL TABLE stems USING fts5vocab(words, instance)")
        rows = ((n, plurals.regularised(word)) for n, word in numbered.items())
        db.executemany("INSERT INTO words (rowid, word) VALUES (?, ?)", rows)
        stems = db.execute("SELECT doc, term FROM stems")
        return {numbered[n]: stem for n, stem in stems}
