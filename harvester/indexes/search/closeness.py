"""Orders records by what they mean, and by the words that they have.

The weights were chosen on the `tune` half of tests/indexes/topics.toml.
"""

import json
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

from harvester.indexes.search.index import SearchIndex

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Similarities

MOST_RANKED = 200
_WORDS_WEIGHT = 0.25
# Sharing a word raises similarity too. A record that is as similar with none of the
# words is so by its meaning, and would else be buried: an eagle under "Birds".
_SHARE_FOR_NO_WORDS = 0.4
# A place or a party has little but its name, so it is too similar to that name.
_KIND_PENALTIES = {"place": 0.2, "party": 0.2}
_UNTITLED_PENALTY = 0.1


class _Candidate(NamedTuple):
    n: int
    path: str
    kind: str
    is_untitled: bool


def in_order(
    index: SearchIndex,
    similarities: "Similarities",
    numbers: Collection[int],
    had: Mapping[int, float],
    shares: Mapping[int, float],
) -> list[int]:
    """`had` and `shares` say how many words, and how much of the query, each has."""

    def closeness(candidate: _Candidate) -> tuple[float, float]:
        words = had.get(candidate.n, 0)
        share = shares.get(candidate.n, _SHARE_FOR_NO_WORDS)
        score = similarities.of(candidate.path) + _WORDS_WEIGHT * share
        score -= _KIND_PENALTIES.get(candidate.kind, 0)
        if candidate.is_untitled:
            score -= _UNTITLED_PENALTY
        # One word alone shows less than the meaning does, but several show more.
        return (words if words >= 2 else 0), score

    # The sort keeps the order of paths among ties.
    ranked = sorted(_candidates(index, numbers), key=closeness, reverse=True)
    return [candidate.n for candidate in ranked[:MOST_RANKED]]


def _candidates(index: SearchIndex, numbers: Collection[int]) -> list[_Candidate]:
    sql = """SELECT n, path, kind, is_untitled FROM entries
        WHERE n IN (SELECT value FROM json_each(?)) ORDER BY path"""
    rows = index.file.rows(sql, (json.dumps(list(numbers)),))
    return [_Candidate._make(row) for row in rows]
