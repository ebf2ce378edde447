"""The records that have only some of a search's words, for `match=best`."""

import json

from harvester.indexes.search import ranking
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.matches import Matches
from harvester.indexes.search.query import Search
from harvester.indexes.search.selection import Count


class Closest:
    """None of them is among the matches. Filters, phrases and exclusions still hold."""

    def __init__(self, index: SearchIndex, search: Search, matches: Matches) -> None:
        self._index = index
        self._search = search
        self._expressions = matches.expressions
        self._selection = matches.selection
        terms = self._expressions.query.wanted
        self._telling = [term for term in terms if not term.is_question_word]
        if not self._telling:
            self._telling = terms
        self.ignored = [term.label for term in terms if term not in self._telling]
        # An id or an accession number means one record, and nothing is close to it.
        has_others = search.match == "best" and len(terms) > 1
        self._are_wanted = has_others and not matches.identified

    def count(self) -> Count:
        if not self._are_wanted:
            return Count(records=0, facet_numbers="")
        return self._selection.count(self._expression())

    def first(self, count: int) -> list[int]:
        """Up to that many, in the order that the search asks for."""
        if not self._are_wanted:
            return []
        order = ranking.order_of_closest(self._search.sort)
        return self._selection.in_order([self._expression()], order, count)

    def left_out(self, numbers: list[int]) -> list[list[str]]:
        """For each of these records, the words that it lacks."""
        if not numbers:
            return []
        # The plus makes FTS5 read a term's rows once, and not once for each number.
        sql = """
            SELECT rowid FROM words(?) WHERE +rowid IN (SELECT value FROM json_each(?))
        """
        lacking: dict[int, list[str]] = {n: [] for n in numbers}
        for term in self._telling:
            parameters = (self._expressions.any_form(term), json.dumps(numbers))
            having = set(self._index.file.column(sql, parameters))
            for n in lacking.keys() - having:
                lacking[n].append(term.label)
        return list(lacking.values())

    def _expression(self) -> str:
        any_form = self._expressions.any_form
        any_word = " OR ".join(map(any_form, self._telling))
        phrases = [any_form(term) for term in self._telling if term.is_quoted]
        required = " AND ".join([f"({any_word})", *phrases])
        return f"({required}) NOT ({self._expressions.wanted})"
