"""Runs a search on the embedded index: the matches in order, their number, facets, and a suggestion."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import orjson

from harvester.indexes import vocabulary
from harvester.indexes.expressions import IN_TITLE, NOTHING, Expressions
from harvester.indexes.fulltext import (
    COLUMNS,
    FullText,
    facet_array,
    number_key,
    title_key,
)
from harvester.indexes.query import FACETS, Search
from harvester.indexes.snippets import Highlighter
from harvester.text import words
from transforms.linked_art.ids import path_of
from transforms.model import Json

Facets = dict[str, list[tuple[str, int]]]
_RANK = f"bm25(words, {', '.join(map(str, COLUMNS.values()))})"
_KINDS_BY_LIKELIHOOD = ("object", "party", "place", "collection", "narrative")
_MOST_CORRECTIONS = 3
_BROAD = 2000


@dataclass(frozen=True)
class Results:
    hits: list[Json]
    total: int
    facets: Facets
    suggestion: str | None
    highlighter: Highlighter


def find(index: FullText, search: Search) -> Results:
    finder = _Finder(index, search)
    total, facets = finder.count()
    end = min(total, search.offset + search.limit)
    numbers = (
        finder.in_order(end, total)[search.offset :] if search.offset < total else []
    )
    suggestion = None if total else _suggest(index, search, finder.text)
    return Results(
        [*map(index.document, numbers)],
        total,
        facets,
        suggestion,
        Highlighter(finder.text),
    )


def matching_paths(index: FullText, search: Search) -> list[str]:
    """Of every match, best first."""
    finder = _Finder(index, search)
    total, _ = finder.count()
    return [
        index.db.one("SELECT path FROM bodies WHERE n = ?", (n,))
        for n in finder.in_order(total, total)
    ]


class _Finder:
    def __init__(self, index: FullText, search: Search) -> None:
        self._index, self._db, self._search = index, index.db, search
        self.text = Expressions(index.db, search.text)
        self._filters = list(self._word_filters())
        self._named = self._records_named()
        # Text with no words, such as "?", matches nothing. No text matches everything.
        self._wanted = self.text.wanted or (
            NOTHING if search.text.strip() and not self.text.unwanted else ""
        )

    def _word_filters(self) -> Iterator[str]:
        search = self._search
        for column, value in (
            ("types", search.type),
            ("materials", search.material),
            ("places", search.place),
        ):
            if value:
                yield f"{column} : ({Expressions(self._db, value).wanted or NOTHING})"
        for value in search.having:
            number = self._db.one(
                "SELECT n FROM facet_values WHERE value = ?", (_storable(value),)
            )
            yield f'"_{number}"' if number else NOTHING

    def _select(self, what: str, wanted: str, rest: str = "", *parameters: Any) -> Any:
        """From the entries that match `wanted` and pass every filter."""
        search, unwanted = self._search, self.text.unwanted
        match = " AND ".join(f"({each})" for each in (wanted, *self._filters) if each)
        conditions = {
            "words MATCH ?": (f"({match}) NOT ({unwanted})" if unwanted else match)
            if match
            else None,
            "n NOT IN (SELECT rowid FROM words(?))": unwanted
            if unwanted and not match
            else None,
            "kind = ?": search.kind,
            "year_last >= ?": search.from_year,
            "year_first <= ?": search.to_year,
            "has_image = ?": search.has_image,
        }
        given = {sql: value for sql, value in conditions.items() if value is not None}
        source = "words CROSS JOIN entries ON n = words.rowid" if match else "entries"
        sql = f"SELECT {what} FROM {source} WHERE {' AND '.join(given) or 1} {rest}"
        return self._db.execute(sql, (*given.values(), *parameters))

    def _records_named(self) -> list[int]:
        """Those whose accession number or id is the whole query."""
        name = _storable(self._search.text.strip().rstrip("#/"))
        if not any(map(str.isdigit, name)) or self.text.unwanted:
            return []
        paths = (
            [path_of(name)]
            if "/" in name
            else [f"{kind}/{name}" for kind in _KINDS_BY_LIKELIHOOD]
        )
        found = self._db.column(
            "SELECT n FROM entries WHERE accession = ? LIMIT 100", (number_key(name),)
        )
        found += filter(None, map(self._index.number_of, paths))
        return [n for n in dict.fromkeys(found) if self._passes(n, "")]

    def _passes(self, n: int, wanted: str) -> bool:
        column = "words.rowid" if wanted or self._filters else "n"
        return self._select("1", wanted, f"AND {column} = ?", n).fetchone() is not None

    def count(self) -> tuple[int, Facets]:
        what = "count(*), " + (
            "CAST(group_concat(entries.facets, '') AS BLOB)"
            if self._search.facets
            else "NULL"
        )
        total, numbers = self._select(what, self._wanted).fetchone()
        counts = Counter(facet_array(numbers or b""))
        for n in self._named:
            if not self._passes(n, self._wanted):
                total += 1
                counts.update(
                    facet_array(
                        self._db.one("SELECT facets FROM entries WHERE n = ?", (n,))
                    )
                )
        return total, self._facets(counts) if self._search.facets else {}

    def _facets(self, counts: Counter[int]) -> Facets:
        """Of thousands of values, only those that may be among their facet's commonest are looked up."""
        most, leaders = self._search.facets, [list[int]() for _ in FACETS]
        for n, count in counts.most_common():
            if (
                len(ahead := leaders[n % len(FACETS)]) < most
                or counts[ahead[-1]] == count
            ):
                ahead.append(n)
        sql = "SELECT n, facet_values.value FROM json_each(?) AS wanted CROSS JOIN facet_values ON n = wanted.value"
        rows = self._db.execute(
            sql, (orjson.dumps([n for ahead in leaders for n in ahead]).decode(),)
        )
        return top_values(((value, counts[n]) for n, value in rows), most)

    def in_order(self, count: int, total: int) -> list[int]:
        if not self.text.wanted:
            return [
                n
                for (n,) in self._select(
                    "n", "", "ORDER BY untitled, entries.title, n LIMIT ?", count
                )
            ]
        found = dict.fromkeys(self._named)
        for expression in self.text.best_first():
            if len(found) >= count:
                break
            rows = self._select(
                "n", expression, *self._order(expression, total), count + len(found)
            )
            found.update(dict.fromkeys(n for (n,) in rows))
        return list(found)[:count]

    def _order(self, expression: str, total: int) -> tuple[str, ...]:
        """The clause that orders and limits its matches, then that clause's parameters but for the limit."""
        is_broad, in_title = total > _BROAD, expression.startswith(IN_TITLE)
        if (
            is_broad
            and not in_title
            and words.SMALL_WORDS.issuperset(self.text.query.as_typed)
        ):
            # No record is more about "the" than another, and sorting them all is slow.
            return ("ORDER BY words.rowid LIMIT ?",)
        # Among thousands of titles with the same words BM25 is slow, and tells less than which title is shortest.
        rank = "length(entries.title)" if is_broad and in_title else _RANK
        return f"ORDER BY entries.title != ?, untitled, {rank}, n LIMIT ?", title_key(
            _storable(self._search.text)
        )


def top_values(counts: Iterable[tuple[str, int]], most: int) -> Facets:
    """The commonest values of each facet. Decades are then put in order of time."""
    facets: Facets = {facet: [] for facet in FACETS}
    for value, count in sorted(counts, key=lambda pair: (-pair[1], pair[0])):
        facet, _, label = value.partition(":")
        if len(facets[facet]) < most:
            facets[facet].append((label, count))
    facets["decade"].sort(key=lambda pair: int(pair[0][:-1]))
    return facets


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _suggest(index: FullText, search: Search, text: Expressions) -> str | None:
    """The query with its unknown words mended, if that finds something."""
    typed = [
        word
        for term in text.query.wanted
        if not (term.is_prefix or term.synonyms)
        for word in term.spellings[0]
    ]
    unknown = [
        word for word, forms in vocabulary.forms(index.db, typed).items() if not forms
    ]
    if not 0 < len(unknown) <= _MOST_CORRECTIONS:
        return None
    mended = {word: vocabulary.nearest(index.db, word) or word for word in unknown}
    suggestion = re.sub(
        r"[^\W_]+",
        lambda match: mended.get(words.fold(match[0]), match[0]),
        search.text,
    )
    return (
        suggestion
        if _Finder(index, replace(search, text=suggestion, facets=0)).count()[0]
        else None
    )
