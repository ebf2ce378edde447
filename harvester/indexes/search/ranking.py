"""The order of results: tier by tier, and within a tier by one measure.

A title beats the rest of the record, which beats the significance statement. Within
each, adjacent words beat scattered ones, and the typed word beats its plural. Both beat
a word that only shares their stem, wherever that is.
"""

from collections.abc import Mapping
from typing import NamedTuple

from harvester.indexes.search.columns import WEIGHTS
from harvester.indexes.search.expressions import Expressions


def _bm25(weights: Mapping[str, float]) -> str:
    """SQL for a score that is negative, and least for the best match."""
    return f"bm25(words, {', '.join(map(str, weights.values()))})"


# FTS5's column filters: these two columns, and every column but `shared`, which holds
# the significance statement.
_IN_TITLE = "{title accession}"
_IN_OWN_RECORD = "- shared"
_ANYWHERE = ""

# Of titles that hold the same words, the shortest says least else.
_BY_TITLE_LENGTH = "length(title_key)"
_BY_BM25 = _bm25(WEIGHTS)
# For a topic, a word counts as much in a type or a place as it does in the title.
_EVEN_WEIGHTS = dict.fromkeys(WEIGHTS, 1.0) | {
    "context": 0.5,
    "text": 0.5,
    "shared": 0.05,
    "facets": 0,
}
# BM25 makes too much of a match in a short record. A place or a party has little but
# its name, and an untitled object often has little but its place.
WEIGHT_OF_RECORD = """CASE
    WHEN kind != 'object' THEN 0.5
    WHEN is_untitled THEN 0.7
    ELSE 1
END"""
EVEN_BM25 = _bm25(_EVEN_WEIGHTS)

# The path settles every tie, so that the order does not depend on an index's history.
_BY_TITLE = "is_untitled, title_key, path"
_SORTED = {
    "title": _BY_TITLE,
    "oldest": f"year_first NULLS LAST, year_last, {_BY_TITLE}",
    "newest": f"year_last DESC NULLS LAST, year_first DESC, {_BY_TITLE}",
}


class Tier(NamedTuple):
    expression: str
    """Narrows the query. A tier can therefore never match more than the query does."""
    order: str


def tiers(expressions: Expressions, sort: str) -> list[Tier]:
    """The best first. The last holds every match."""
    if sort in _SORTED or not expressions.query.wanted:
        return [Tier(_ANYWHERE, _SORTED.get(sort, _BY_TITLE))]
    in_own_record = [expressions.exact_words, expressions.same_nouns]
    if len(expressions.query.as_typed) > 1:
        in_own_record = [expressions.phrase, *in_own_record]
    found = [
        *tiers_of_titles(expressions),
        *map(_own_record_tier, in_own_record),
        _title_tier(expressions.wanted),
        _own_record_tier(expressions.wanted),
        Tier(_ANYWHERE, _order(_BY_BM25)),
    ]
    return list(dict.fromkeys(found))


def tiers_of_titles(expressions: Expressions) -> list[Tier]:
    in_title = [expressions.exact_words, expressions.same_nouns]
    if len(expressions.query.as_typed) > 1:
        in_title = [expressions.exact_phrase, expressions.phrase, *in_title]
    return list(map(_title_tier, in_title))


def order_by_field(sort: str) -> str:
    """For any sort but relevance."""
    return _SORTED[sort]


def _title_tier(expression: str) -> Tier:
    return Tier(f"{_IN_TITLE} : ({expression})", _order(_BY_TITLE_LENGTH))


def _own_record_tier(expression: str) -> Tier:
    return Tier(f"{_IN_OWN_RECORD} : ({expression})", _order(_BY_BM25))


def _order(measure: str) -> str:
    """A title that is the whole query comes first, and untitled records last."""
    return f"title_key != :title_key, is_untitled, {measure}, path"
