"""Runs a search: one page of hits, their total, facets, and a spelling to suggest."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from harvester.indexes.search.closest import Closest
from harvester.indexes.search.facets import Facets
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.matches import Matches
from harvester.indexes.search.query import Search
from harvester.indexes.search.snippets import Highlighter
from harvester.indexes.search.suggesting import suggest
from transforms.model import Json

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Vectors


@dataclass(frozen=True)
class Results:
    hits: list[Json]
    """Search documents."""
    is_close: list[bool]
    """For each hit, whether it is one of the closest others, and not a match."""
    left_out: list[list[str]]
    """For each hit, the words that it lacks, apart from the ignored ones."""
    ignored: list[str]
    """Question words, which no hit need have."""
    total: int
    facets: Facets
    only_close: bool
    """No record has every word, so `total` and `facets` count the close ones."""
    has_more: bool
    suggestion: str | None
    highlighter: Highlighter


def find(
    index: SearchIndex, search: Search, vectors: "Vectors | None" = None
) -> Results:
    matches = Matches(index, search, vectors)
    closest = Closest(index, search, matches, vectors)
    matched = matches.count()
    counted = matched if matched.records else closest.count()

    start = search.offset
    end = search.offset + search.limit
    matching = []
    if start < matched.records:
        matching = matches.first(min(end, matched.records))[start:]
    close = []
    has_more = end < matched.records
    if not has_more:
        # Here the close records are numbered from 0. One extra shows if there are more.
        close_start = max(start - matched.records, 0)
        close_end = end - matched.records
        close = closest.first(close_end + 1)
        has_more = len(close) > close_end
        close = close[close_start:close_end]

    suggestion = None
    if matched.records == 0:
        suggestion = suggest(index, search)
    facets = {}
    if search.facets:
        facets = index.facets_of(counted.facet_numbers, search.facets)
    return Results(
        hits=[index.document(n) for n in matching + close],
        is_close=[False] * len(matching) + [True] * len(close),
        left_out=[[] for _ in matching] + closest.left_out(close),
        ignored=matches.ignored,
        total=counted.records,
        facets=facets,
        only_close=counted.records > matched.records,
        has_more=has_more,
        suggestion=suggestion,
        highlighter=Highlighter(matches.expressions),
    )


def could_use_meaning(index: SearchIndex, search: Search) -> bool:
    """False if, for instance, the matches fill the page."""
    matches = Matches(index, replace(search, facets=0))
    if matches.is_ranked_as_a_topic:
        return True
    if not Closest(index, search, matches).could_go_by_meaning:
        return False
    return matches.count().records <= search.offset + search.limit


def count_results(
    index: SearchIndex, search: Search, vectors: "Vectors | None" = None
) -> int:
    """The matches and the close records together."""
    matches = Matches(index, search, vectors)
    closest = Closest(index, search, matches, vectors)
    return matches.count().records + closest.count().records


def matching_paths(
    index: SearchIndex, search: Search, vectors: "Vectors | None" = None
) -> list[str]:
    """Of every result, in order."""
    matches = Matches(index, search, vectors)
    closest = Closest(index, search, matches, vectors)
    numbers = matches.first(matches.count().records)
    numbers += closest.first(closest.count().records)
    return [index.path(n) for n in numbers]
