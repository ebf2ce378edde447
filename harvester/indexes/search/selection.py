"""The SQL that picks records by an FTS5 expression, under a search's filters."""

import json
from collections.abc import Collection
from typing import Any, NamedTuple

from harvester.indexes.search import columns
from harvester.indexes.search.expressions import MATCHES_NOTHING, Expressions
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.parsing import parse
from harvester.indexes.search.query import Search
from harvester.indexes.search.ranking import WEIGHT_OF_RECORD
from harvester.text.facet_values import parse_facet_value
from harvester.text.titles import title_key

# One of its dates must touch the years. The gap between two dates does not count.
_HAS_A_DATE_WITHIN = """
    EXISTS (
        SELECT 1 FROM year_spans
        WHERE entry = n AND last >= :from_year AND first <= :to_year
    )
"""


class Count(NamedTuple):
    records: int
    facet_numbers: str
    """Of all those records, end to end. Empty unless facets are wanted."""

    def plus(self, index: SearchIndex, numbers: Collection[int]) -> "Count":
        """With these other records counted too."""
        sql = "SELECT facet_numbers FROM entries WHERE n = ?"
        others = [str(index.file.one(sql, (n,))) for n in numbers]
        return Count(
            records=self.records + len(numbers),
            facet_numbers="".join([self.facet_numbers, *others]),
        )


class Selection:
    """Records are given by their numbers in the index."""

    def __init__(self, index: SearchIndex, search: Search, unwanted: str) -> None:
        self._index = index
        self._search = search
        self._unwanted = unwanted
        self._word_filters = self._read_word_filters()

    def count(self, expression: str) -> Count:
        """Both in one pass, which for a broad search is most of the work."""
        what = "count(*), ''"
        if self._search.facets:
            what = "count(*), coalesce(group_concat(facet_numbers, ''), '')"
        return Count._make(self._select(what, [expression])[0])

    def includes(self, n: int, expression: str = "") -> bool:
        # Given its own rowid, FTS5 goes straight to the row.
        uses_words = expression or self._word_filters
        column = "words.rowid" if uses_words else "n"
        return bool(self._select("1", [expression], f"AND {column} = :n", n=n))

    def passing(self, numbers: set[int]) -> set[int]:
        """Those of the records that no filter or exclusion rules out."""
        # With words to match, the plus keeps FTS5 from starting again for each number.
        column = "+n" if self._word_filters else "n"
        among = f"AND {column} IN (SELECT value FROM json_each(:numbers))"
        rows = self._select("n", [], among, numbers=json.dumps(list(numbers)))
        return {n for (n,) in rows}

    def in_order(self, expressions: list[str], order: str, limit: int) -> list[int]:
        rows = self._select(
            "n",
            expressions,
            f"ORDER BY {order} LIMIT :limit",
            title_key=title_key(storable(self._search.text)),
            limit=limit,
        )
        return [n for (n,) in rows]

    def with_weights(self, expression: str) -> list[tuple[int, float, str]]:
        """Each record's number, the weight of its kind, and its path."""
        return self._select(f"n, {WEIGHT_OF_RECORD}, path", [expression])

    def _read_word_filters(self) -> list[str]:
        """The filters that FTS5 applies. `_conditions` has the others."""
        search = self._search
        by_column = {
            "types": search.type,
            "materials": search.material,
            "places": search.place,
            "makers": search.maker,
        }
        filters = []
        for column, text in by_column.items():
            if text:
                wanted = Expressions(self._index.file, parse(text)).wanted
                filters.append(f"{column} : ({wanted or MATCHES_NOTHING})")
        for having in search.having:
            facet, value = parse_facet_value(storable(having))
            numbers = self._index.facet_numbers_in_any_case(facet, value)
            tokens = [f'"{columns.facet_token(number)}"' for number in numbers]
            filters.append(" OR ".join(tokens) or MATCHES_NOTHING)
        return filters

    def _conditions(self) -> list[str]:
        search = self._search
        conditions = []
        if search.kind is not None:
            conditions.append("kind = :kind")
        if search.from_year is not None:
            conditions.append("year_last >= :from_year")
        if search.to_year is not None:
            conditions.append("year_first <= :to_year")
        if search.from_year is not None and search.to_year is not None:
            conditions.append(_HAS_A_DATE_WITHIN)
        if search.has_image is not None:
            conditions.append("has_image = :has_image")
        if search.commercial_image:
            conditions.append("has_commercial_image")
        return conditions

    def _select(
        self, what: str, expressions: list[str], ending: str = "", **more: Any
    ) -> list[Any]:
        """From the entries that match every expression and pass every filter."""
        required = [each for each in expressions + self._word_filters if each]
        match = " AND ".join(f"({each})" for each in required)
        tables = "entries"
        conditions = ["TRUE", *self._conditions()]
        if match:
            # CROSS JOIN makes SQLite start from the words.
            tables = "words CROSS JOIN entries ON n = words.rowid"
            conditions.append("words MATCH :match")
            if self._unwanted:
                match = f"({match}) NOT ({self._unwanted})"
        elif self._unwanted:
            # FTS5 cannot begin an expression with NOT.
            conditions.append("n NOT IN (SELECT rowid FROM words(:unwanted))")
        parameters = {
            "match": match,
            "unwanted": self._unwanted,
            "kind": self._search.kind,
            "from_year": self._search.from_year,
            "to_year": self._search.to_year,
            "has_image": self._search.has_image,
        }
        sql = f"SELECT {what} FROM {tables} WHERE {' AND '.join(conditions)} {ending}"
        return self._index.file.rows(sql, parameters | more)


def storable(text: str) -> str:
    """Without the lone surrogates that a command line can hold."""
    return text.encode(errors="replace").decode()
