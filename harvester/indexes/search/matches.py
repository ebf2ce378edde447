"""The records that one search matches: how many, which facets, and in what order."""

from typing import Any

from harvester.indexes.search import columns, ranking
from harvester.indexes.search.expressions import MATCHES_NOTHING, Expressions
from harvester.indexes.search.facets import Facets, FacetValue
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from transforms.linked_art.ids import path_of

# Records of different kinds can have the same bare id.
_KINDS_BY_LIKELIHOOD = ("object", "party", "place", "collection", "narrative")
_MOST_WITH_ONE_ACCESSION_NUMBER = 100


class Matches:
    """Records are given by their numbers in the index.

    A record matches by its words, or because the query is its id or accession number.
    """

    def __init__(self, index: SearchIndex, search: Search) -> None:
        self._index = index
        self._search = search
        self.expressions = Expressions(index.file, search.text)
        self._unwanted = self.expressions.unwanted
        self._wanted = self.expressions.wanted
        has_words = bool(self._wanted or self._unwanted)
        if search.text.strip() and not has_words:
            # Text with no words, such as "?", matches nothing. No text matches all.
            self._wanted = MATCHES_NOTHING
        self._word_filters = self._read_word_filters()
        self._identified = self._find_identified()

    def count(self) -> tuple[int, Facets]:
        """Both in one pass, which for a broad search is most of the work."""
        what = "count(*), ''"
        if self._search.facets:
            what = "count(*), coalesce(group_concat(facet_numbers, ' '), '')"
        total, facet_numbers = self._select(what, [self._wanted])[0]
        for n in self._identified:
            # One that matches by its words too has been counted already.
            if not self._includes(n, [self._wanted]):
                total += 1
                sql = "SELECT facet_numbers FROM entries WHERE n = ?"
                facet_numbers += f" {self._index.file.one(sql, (n,))}"
        if not self._search.facets:
            return total, {}
        return total, self._index.facets_of(facet_numbers, self._search.facets)

    def best(self, count: int) -> list[int]:
        """Up to that many, the best first."""
        if not self.expressions.wanted:
            return self._in_order([], ranking.WITHOUT_WORDS, count)
        found = dict.fromkeys(self._identified)
        for tier in ranking.tiers(self.expressions):
            if len(found) >= count:
                break
            # A tier holds the earlier ones too, so it may repeat all that we have.
            limit = count + len(found)
            numbers = self._in_order([self._wanted, tier.expression], tier.order, limit)
            found.update(dict.fromkeys(numbers))
        return list(found)[:count]

    def _read_word_filters(self) -> list[str]:
        """The filters that FTS5 applies. `_select` applies the others in SQL."""
        search = self._search
        by_column = {
            "types": search.type,
            "materials": search.material,
            "places": search.place,
        }
        filters = []
        for column, text in by_column.items():
            if text:
                wanted = Expressions(self._index.file, text).wanted
                filters.append(f"{column} : ({wanted or MATCHES_NOTHING})")
        for having in search.having:
            facet, _, value = _storable(having).partition(":")
            number = self._index.facet_number(FacetValue(facet, value))
            if number:
                filters.append(f'"{columns.facet_token(number)}"')
            else:
                filters.append(MATCHES_NOTHING)
        return filters

    def _find_identified(self) -> list[int]:
        """The records whose accession number or id is the whole query."""
        name = _storable(self._search.text.strip().rstrip("#/"))
        has_digit = any(character.isdigit() for character in name)
        if self._unwanted or not has_digit:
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
        return [n for n in found if self._passes_filters(n)]

    def _passes_filters(self, n: int) -> bool:
        return self._includes(n, expressions=[])

    def _includes(self, n: int, expressions: list[str]) -> bool:
        # Given its own rowid, FTS5 goes straight to the row.
        uses_words = any(expressions) or self._word_filters
        column = "words.rowid" if uses_words else "n"
        return bool(self._select("1", expressions, f"AND {column} = :n", n=n))

    def _in_order(self, expressions: list[str], order: str, limit: int) -> list[int]:
        rows = self._select(
            "n",
            expressions,
            f"ORDER BY {order} LIMIT :limit",
            title_key=columns.title_key(_storable(self._search.text)),
            limit=limit,
        )
        return [n for (n,) in rows]

    def _select(
        self, what: str, expressions: list[str], ending: str = "", **more: Any
    ) -> list[Any]:
        """From the entries that match every expression and pass every filter."""
        search = self._search
        required = [each for each in expressions + self._word_filters if each]
        match = " AND ".join(f"({each})" for each in required)
        tables = "entries"
        conditions = ["TRUE"]
        if match:
            # CROSS JOIN makes SQLite start from the words.
            tables = "words CROSS JOIN entries ON n = words.rowid"
            conditions.append("words MATCH :match")
            if self._unwanted:
                match = f"({match}) NOT ({self._unwanted})"
        elif self._unwanted:
            # FTS5 cannot begin an expression with NOT.
            conditions.append("n NOT IN (SELECT rowid FROM words(:unwanted))")
        if search.kind is not None:
            conditions.append("kind = :kind")
        if search.from_year is not None:
            conditions.append("year_last >= :from_year")
        if search.to_year is not None:
            conditions.append("year_first <= :to_year")
        if search.has_image is not None:
            conditions.append("has_image = :has_image")
        parameters = {
            "match": match,
            "unwanted": self._unwanted,
            "kind": search.kind,
            "from_year": search.from_year,
            "to_year": search.to_year,
            "has_image": search.has_image,
        }
        sql = f"SELECT {what} FROM {tables} WHERE {' AND '.join(conditions)} {ending}"
        return self._index.file.rows(sql, parameters | more)


def _storable(text: str) -> str:
    """Without the lone surrogates that a command line can hold."""
    return text.encode(errors="replace").decode()
