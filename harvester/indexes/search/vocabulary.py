"""The index's own words: which share a stem, and which are near to a misspelling."""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from difflib import get_close_matches
from string import ascii_lowercase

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
_MOST_CANDIDATES = 6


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


def one_slip_from(file: IndexFile, word: str) -> list[str]:
    """By a letter that is missing, extra or wrong, or two that are swapped."""
    if not _may_be_misspelt(word):
        return []
    slips = set()
    for cut in range(len(word) + 1):
        start, end = word[:cut], word[cut:]
        slips.add(start + end[1:])
        slips.add(start + end[1:2] + end[:1] + end[2:])
        for letter in ascii_lowercase:
            slips.add(start + letter + end)
            slips.add(start + letter + end[1:])
    sql = """SELECT word FROM vocabulary WHERE word IN (SELECT value FROM json_each(?))
        ORDER BY records DESC, word LIMIT ?"""
    return file.column(sql, (json.dumps(list(slips - {word})), _MOST_CANDIDATES))


def similar_to(file: IndexFile, word: str) -> list[str]:
    if not _may_be_misspelt(word):
        return []
    sql = """SELECT word FROM vocabulary WHERE abs(length(word) - ?) <= 2
        AND (substr(word, 1, 2) = ? OR substr(word, -3) = ?)"""
    others = file.column(sql, (len(word), word[:2], word[-3:]))
    return get_close_matches(word, others, _MOST_CANDIDATES, _LEAST_LIKENESS)


def _may_be_misspelt(word: str) -> bool:
    return word.isalpha() and _SHORTEST_MISSPELLING <= len(word) <= _LONGEST_WORD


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
