"""The records that are close to a search but do not match it, for `match=best`.

They have some of its words. With vectors, the first of them are ranked by meaning too,
and may have none of its words.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from harvester.indexes.search import by_meaning, closeness, ranking
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.matches import Matches
from harvester.indexes.search.query import Search
from harvester.indexes.search.selection import Count

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Vectors

_ROOM_FOR_TIES = 0.1


class Closest:
    """Filters, phrases and exclusions still hold."""

    def __init__(
        self,
        index: SearchIndex,
        search: Search,
        matches: Matches,
        vectors: "Vectors | None" = None,
    ) -> None:
        self._index = index
        self._search = search
        self._matches = matches
        self._vectors = vectors
        self._expressions = matches.expressions
        self._selection = matches.selection
        self._terms = self._expressions.query.wanted
        # An id or an accession number means one record, and nothing is close to it.
        has_others = search.match == "best" and not matches.identified
        self._goes_by_words = has_others and len(self._terms) > 1
        has_loose_words = any(not term.is_literal for term in self._terms)
        self.could_go_by_meaning = has_others and has_loose_words

    def count(self) -> Count:
        counted = Count(records=0, facet_numbers="")
        only_by_meaning = set(self._by_meaning)
        if self._goes_by_words:
            counted = self._selection.count(self._expression())
            only_by_meaning -= self._index.having(self._expression(), only_by_meaning)
        return counted.plus(self._index, only_by_meaning)

    def first(self, count: int) -> list[int]:
        """Up to that many, in the order that the search asks for."""
        sort = self._search.sort
        if not count:
            return []
        if sort == "relevance" and count <= len(self._by_meaning):
            return self._by_meaning[:count]
        by_words = self._by_words(sort, count + len(self._by_meaning))
        found = list(dict.fromkeys(self._by_meaning + by_words))
        if sort != "relevance":
            found = self._index.in_order(found, ranking.order_by_field(sort))
        return found[:count]

    def left_out(self, numbers: list[int]) -> list[list[str]]:
        """For each of these records, the words that it lacks."""
        lacking: dict[int, list[str]] = {n: [] for n in numbers}
        for term in self._terms:
            having = self._index.having(self._expressions.any_form(term), numbers)
            for n in lacking.keys() - having:
                lacking[n].append(term.label)
        return list(lacking.values())

    @cached_property
    def _by_meaning(self) -> list[int]:
        if not self._vectors or not self.could_go_by_meaning:
            return []
        if not by_meaning.can_be_understood(self._index, self._vectors, self._terms):
            return []
        return by_meaning.rank(
            self._index,
            self._vectors,
            self._matches,
            close_by_words=self._by_words("relevance", closeness.MOST_RANKED),
        )

    def _by_words(self, sort: str, count: int) -> list[int]:
        if not self._goes_by_words:
            return []
        if sort == "relevance":
            return self._by_score(count)
        order = ranking.order_by_field(sort)
        return self._selection.in_order([self._expression()], order, count)

    def _by_score(self, count: int) -> list[int]:
        """Most have only the commonest word, and those are scored only if need be."""
        scores = self._matches.word_scores
        commonest, *rarer = sorted(scores.limits, key=scores.limits.__getitem__)
        any_rarer = " OR ".join(map(self._expressions.any_form, rarer))
        narrower = f"({self._expression()}) AND ({any_rarer})"
        best = scores.best_first(self._selection, narrower, counts_words=True)[:count]
        most_for_the_rest = (1, scores.limits[commonest] + _ROOM_FOR_TIES)
        if len(best) < count or (best[-1].words, best[-1].score) <= most_for_the_rest:
            best = scores.best_first(
                self._selection, self._expression(), counts_words=True
            )
        return [each.n for each in best[:count]]

    def _expression(self) -> str:
        any_form = self._expressions.any_form
        any_word = " OR ".join(map(any_form, self._terms))
        phrases = [any_form(term) for term in self._terms if term.is_quoted]
        required = " AND ".join([f"({any_word})", *phrases])
        return f"({required}) NOT ({self._expressions.wanted})"
