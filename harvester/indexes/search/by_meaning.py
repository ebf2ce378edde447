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


def can_be_understood(
    index: SearchIndex, vectors: "Vectors", terms: list[Term]
) -> bool:
    """Not if it is gibberish, or has a slip, which the model takes for another word."""
    typed: list[str] = []
    for term in terms:
        for choice in term.choices:
            if not choice.is_prefix:
                typed += choice.typed
    forms = vocabulary.forms(index.file, typed)
    unknown = [word for word in forms if not (forms[word] or vectors.model.knows(word))]
    if any(vocabulary.one_slip_from(index.file, word) for word in unknown):
        return False
    return len(unknown) < len(forms)


def rank(
    index: SearchIndex,
    vectors: "Vectors",
    matches: Matches,
    close_by_words: list[int],
) -> list[int]:
    """The best of those records and of the nearest in meaning, with no match."""
    similarities = vectors.compare(" ".join(matches.whole_query.as_typed))
    nearest = similarities.nearest(_MOST_NEAREST, _LEAST_SIMILARITY)
    numbers = _allowed(index, matches, nearest) | set(close_by_words)
    had = matches.word_scores.words_had(numbers)
    shares = matches.word_scores.shares(numbers)
    return closeness.in_order(index, similarities, numbers, had, shares)


def _allowed(index: SearchIndex, matches: Matches, paths: list[str]) -> set[int]:
    """Those that pass the filters, have the quoted phrases, and are no matches."""
    expressions = matches.expressions
    numbers = set(index.numbers_of(paths))
    numbers -= index.having(expressions.wanted, numbers)
    for term in expressions.query.wanted:
        if term.is_quoted:
            numbers = index.having(expressions.any_form(term), numbers)
    return matches.selection.passing(numbers)
