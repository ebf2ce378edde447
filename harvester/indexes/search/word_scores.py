"""BM25 in which a word, its plural and its synonyms count as one word.

FTS5 scores each of them as a rare word of its own, and adds them up. A record that says
both "photo" and "photographs" would then outrank one with the query's rare word.
"""

import json
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from harvester.indexes.search.expressions import Expressions
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.ranking import EVEN_BM25
from harvester.indexes.search.selection import Selection
from harvester.indexes.search.terms import Term

# In units of a word's rarity. BM25 gives no single word more, however often it stands.
_MOST_FOR_A_WORD = 2.2
# A word with synonyms nearly always reaches its limit, so that is a usual score.
_MOST_WITH_SYNONYMS = 1.5
_SCORES = f"""
    SELECT rowid, -{EVEN_BM25} FROM words(?)
    WHERE +rowid IN (SELECT value FROM json_each(?))
"""


class Scored(NamedTuple):
    words: float
    score: float
    path: str
    n: int


class WordScores:
    def __init__(self, index: SearchIndex, expressions: Expressions) -> None:
        self._index = index
        self._expressions = expressions
        self.limits = {term: self._limit(term) for term in expressions.query.wanted}
        """The most that each word can score."""

    def _limit(self, term: Term) -> float:
        most = _MOST_WITH_SYNONYMS if term.synonyms else _MOST_FOR_A_WORD
        return most * self._rarity(term)

    def _rarity(self, term: Term) -> float:
        return self._index.rarity(self._expressions.any_form(term))

    def best_first(
        self, selection: Selection, expression: str, counts_words: bool
    ) -> list[Scored]:
        """By how many words each has, if that counts, and then by its score."""
        records = selection.with_weights(expression)
        numbers = [n for n, _, _ in records]
        scores = self._scores(numbers)
        had = self.words_had(numbers) if counts_words else {}
        scored = [
            Scored(words=had.get(n, 0), score=scores[n] * weight, path=path, n=n)
            for n, weight, path in records
        ]
        return sorted(scored, key=lambda each: (-each.words, -each.score, each.path))

    def words_had(self, numbers: Collection[int]) -> dict[int, float]:
        return self._weight_had(numbers, dict.fromkeys(self.limits, 1.0))

    def shares(self, numbers: Collection[int]) -> dict[int, float]:
        """How much of the query each has, if any. A rare word counts for more."""
        rarities = {term: self._rarity(term) for term in self.limits}
        whole = sum(rarities.values())
        had = self._weight_had(numbers, rarities)
        return {n: weight / whole for n, weight in had.items()}

    def _weight_had(
        self, numbers: Collection[int], weights: dict[Term, float]
    ) -> dict[int, float]:
        """A word that only shares its stem with one of the query's counts as a half."""
        had: dict[int, float] = defaultdict(float)
        for term, weight in weights.items():
            for form_of in (self._expressions.any_form, self._expressions.same_noun):
                for n in self._index.having(form_of(term), numbers):
                    had[n] += weight / 2
        return had

    def _scores(self, numbers: list[int]) -> dict[int, float]:
        scores: dict[int, float] = defaultdict(float)
        for term, limit in self.limits.items():
            parameters = (self._expressions.any_form(term), json.dumps(numbers))
            for n, score in self._index.file.rows(_SCORES, parameters):
                # The excess only settles ties.
                scores[n] += min(score, limit) + score / 1000
        return scores
