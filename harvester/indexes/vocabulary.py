"""The index's own words: which share a stem, and which is nearest to a misspelling."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from difflib import SequenceMatcher

from harvester.store.database import Database

TABLES = (
    "TABLE vocabulary (word TEXT PRIMARY KEY, stem TEXT, records INTEGER) WITHOUT ROWID",
    "INDEX vocabulary_by_stem ON vocabulary (stem)",
    "VIRTUAL TABLE word_counts USING fts5vocab(words, row)",
)
_LONGEST_WORD, _SHORTEST_MISSPELLING, _LEAST_LIKENESS = 30, 4, 0.75


def _stems(words: Iterable[str]) -> dict[str, str]:
    """SQLite has the Porter stemmer, but offers it only as a tokenizer."""
    words = list(words)
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(
            "CREATE VIRTUAL TABLE t USING fts5(word, content = '', tokenize = 'porter ascii')"
        )
        db.execute("CREATE VIRTUAL TABLE stems USING fts5vocab(t, instance)")
        db.executemany("INSERT INTO t (rowid, word) VALUES (?, ?)", enumerate(words))
        return {words[n]: stem for n, stem in db.execute("SELECT doc, term FROM stems")}


def rebuild(db: Database) -> None:
    """From the words that are indexed now, so a withdrawn one is never suggested."""
    rows = db.execute(
        "SELECT term, doc FROM word_counts WHERE term >= 'a' AND length(term) <= ?",
        (_LONGEST_WORD,),
    )
    records = {word: count for word, count in rows if word.isalpha()}
    db.execute("DELETE FROM vocabulary")
    db.executemany(
        "INSERT INTO vocabulary VALUES (?, ?, ?)",
        ((*pair, records[pair[0]]) for pair in _stems(records).items()),
    )


def forms(db: Database, words: Iterable[str]) -> dict[str, list[str]]:
    """The indexed words that share each one's stem."""
    stems = _stems(word for word in set(words) if word.isalpha())
    return {
        word: db.column("SELECT word FROM vocabulary WHERE stem = ?", (stem,))
        for word, stem in stems.items()
    }


def nearest(db: Database, word: str) -> str | None:
    if not (word.isalpha() and _SHORTEST_MISSPELLING <= len(word) <= _LONGEST_WORD):
        return None
    # One slip leaves the start or the end as it was.
    sql = """SELECT word, records FROM vocabulary
        WHERE abs(length(word) - ?) <= 2 AND (substr(word, 1, 2) = ? OR substr(word, -3) = ?)"""
    matcher, best = SequenceMatcher(b=word), (_LEAST_LIKENESS, 0, "")
    for other, records in db.execute(sql, (len(word), word[:2], word[-3:])):
        matcher.set_seq1(other)
        if matcher.quick_ratio() >= best[0]:
            best = max(best, (matcher.ratio(), records, other))
    return best[2] or None
