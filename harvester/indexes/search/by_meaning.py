"""Finds the records that are closest in meaning, among those that do not match."""

from typing import TYPE_CHECKING

from harvester.indexes.search import closeness, vocabulary
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.matches import Matches
from harvester.indexes.search.terms import Term

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Vectors

# Far more than are ranked, since the filters may rule most of them out.
_MOST_NEAREST = 2000
_LEAST_SIMILARITY = 0.35


def has_a_known_word(index: SearchIndex, vectors: "Vectors", terms: list[Term]) -> bool:
    """A query with none is gibberish or a slip, and nothing is close to that."""
    typed: list[str] = []
    for term in terms:
        for choice in term.choices:
            if not choice.is_prefix:
                typed += choice.typed
    is_in_records = any(vocabulary.forms(index.file, typed).values())
    return is_in_records or any(map(vectors.model.knows, typed))


def rank(
    index: SearchIndex,
    vectors: "Vectors",
    matches: Matches,
    rarities: dict[str, float],
    close_by_words: list[int],
) -> list[int]:
    """The best of those records and of the nearest in meaning, with no match."""
    similarities = vectors.compare(" ".join(matches.whole_query.as_typed))
    nearest = similarities.nearest(_MOST_NEAREST, _LEAST_SIMILARITY)
    numbers = _allowed(index, matches, nearest) | set(close_by_words)
    shares = _shares_of_words(index, rarities, numbers)
    return closeness.in_order(index, similarities, numbers, shares)


def _allowed(index: SearchIndex, matches: Matches, paths: list[str]) -> set[int]:
    """Those that pass the filters, have the quoted phrases, and are no matches."""
    expressions = matches.expressions
    numbers = set(index.numbers_of(paths))
    numbers -= index.having(expressions.wanted, numbers)
    for term in expressions.query.wanted:
        if term.is_quoted:
            numbers = index.having(expressions.any_form(term), numbers)
    return matches.selection.passing(numbers)


def _shares_of_words(
    index: SearchIndex, rarities: dict[str, float], numbers: set[int]
) -> dict[int, float]:
    """How much of the query each record has, if any. A rare word counts for more."""
    whole = sum(rarities.values())
    parts: dict[int, float] = {}
    for expression, rarity in rarities.items():
        for n in index.having(expression, numbers):
            parts[n] = parts.get(n, 0) + rarity
    return {n: part / whole for n, part in parts.items()}
