"""The records that have every word of a search: how many, and in what order."""

from functools import cached_property
from typing import TYPE_CHECKING

from harvester.indexes.search import closeness, columns, compounds, ranking
from harvester.indexes.search.expressions import MATCHES_NOTHING, Expressions
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.parsing import parse, without_question_words
from harvester.indexes.search.query import Search
from harvester.indexes.search.selection import Count, Selection, storable
from harvester.indexes.search.word_scores import WordScores
from transforms.linked_art.ids import path_of

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Vectors

# Records of different kinds can have the same bare id.
_KINDS_BY_LIKELIHOOD = ("object", "party", "place", "collection", "narrative")
_MOST_WITH_ONE_ACCESSION_NUMBER = 100


class Matches:
    """Records are given by their numbers in the index.

    A record matches by its words, or because the query is its id or accession number.
    """

    def __init__(
        self, index: SearchIndex, search: Search, vectors: "Vectors | None" = None
    ) -> None:
        self._vectors = vectors
        self._index = index
        self._search = search
        whole_query = query = parse(search.text)
        if search.match == "best":
            whole_query = compounds.with_words_taken_apart(index.file, query)
            query = without_question_words(whole_query)
        self.whole_query = whole_query
        self.ignored = [
            term.label for term in whole_query.wanted if term not in query.wanted
        ]
        self.expressions = Expressions(index.file, query)
        self._wanted = self.expressions.wanted
        has_words = bool(query.wanted or query.unwanted)
        if search.text.strip() and not has_words:
            # Text with no words, such as "?", matches nothing. No text matches all.
            self._wanted = MATCHES_NOTHING
        self.selection = Selection(index, search, self.expressions.unwanted)
        self.identified = self._find_identified()

    def count(self) -> Count:
        # One that matches by its words too must not be counted twice.
        only_identified = [
            n for n in self.identified if not self.selection.includes(n, self._wanted)
        ]
        return self.selection.count(self._wanted).plus(self._index, only_identified)

    def first(self, count: int) -> list[int]:
        """Up to that many, in the order that the search asks for."""
        found = dict.fromkeys(self.identified)
        for tier in self._tiers():
            if len(found) >= count:
                break
            # A tier holds the earlier ones too, so it may repeat all that we have.
            limit = count + len(found)
            expressions = [self._wanted, tier.expression]
            numbers = self.selection.in_order(expressions, tier.order, limit)
            found.update(dict.fromkeys(numbers))
        if len(found) < count and self.is_ranked_as_a_topic:
            found.update(dict.fromkeys(self._closest_first()))
        return list(found)[:count]

    @cached_property
    def word_scores(self) -> WordScores:
        return WordScores(self._index, self.expressions)

    @property
    def is_ranked_as_a_topic(self) -> bool:
        """A question asks for no one record, so a title counts for no more."""
        return bool(self.ignored) and self._search.sort == "relevance"

    def _closest_first(self) -> list[int]:
        scored = self.word_scores.best_first(
            self.selection, self._wanted, counts_words=False
        )
        by_words = [each.n for each in scored]
        if not self._vectors:
            return by_words
        similarities = self._vectors.compare(" ".join(self.whole_query.as_typed))
        best = by_words[: closeness.MOST_RANKED]
        by_meaning = closeness.in_order(
            self._index, similarities, best, had={}, shares={}
        )
        return by_meaning + by_words[closeness.MOST_RANKED :]

    def _tiers(self) -> list[ranking.Tier]:
        if not self.is_ranked_as_a_topic:
            return ranking.tiers(self.expressions, self._search.sort)
        # "Picture frame" may be no question, but the name of what is wanted.
        whole = Expressions(self._index.file, self.whole_query)
        return ranking.tiers_of_titles(whole)

    def _find_identified(self) -> list[int]:
        """The records whose accession number or id is the whole query."""
        name = storable(self._search.text.strip().rstrip("#/"))
        has_digit = any(character.isdigit() for character in name)
        if self.expressions.query.unwanted or not has_digit:
            return []
        found = self._index.file.column(
            "SELECT n FROM entries WHERE accession_key = nullif(?, '')"
            " ORDER BY path LIMIT ?",
            (columns.accession_key(name), _MOST_WITH_ONE_ACCESSION_NUMBER),
        )
        if "/" in name:
            paths = [path_of(name)]
        else:
            paths = [f"{kind}/{name}" for kind in _KINDS_BY_LIKELIHOOD]
        for path in paths:
            n = self._index.number_of(path)
            if n is not None and n not in found:
                found.append(n)
        return [n for n in found if self.selection.includes(n)]
