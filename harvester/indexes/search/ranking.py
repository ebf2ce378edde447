"""The order of results: tier by tier, and within a tier by one measure.

A title beats the rest of the record, which beats the significance statement. Within
each, adjacent words beat scattered ones, and the typed word beats its relatives.
"""

from typing import NamedTuple

from harvester.indexes.search.columns import WEIGHTS
from harvester.indexes.search.expressions import Expressions

# FTS5's column filters: these two columns, and every column but `shared`, which holds
# the significance statement.
_IN_TITLE = "{title accession}"
_IN_OWN_RECORD = "- shared"
_ANYWHERE = ""

# Of titles that hold the same words, the shortest says least else.
_BY_TITLE_LENGTH = "length(title_key)"
_BY_BM25 = f"bm25(words, {', '.join(map(str, WEIGHTS.values()))})"

# The path settles every tie, so that the order does not depend on an index's history.
WITHOUT_WORDS = "is_untitled, title_key, path"


class Tier(NamedTuple):
    expression: str
    """Narrows the query. A tier can therefore never match more than the query does."""
    measure: str
    """SQL that orders the tier, the least first."""

    @property
    def order(self) -> str:
        """A title that is the whole query comes first, and untitled records last."""
        return f"title_key != :title_key, is_untitled, {self.measure}, path"


def tiers(expressions: Expressions) -> list[Tier]:
    """The best first. The last holds every match."""
    in_title = [expressions.exact_words, expressions.wanted]
    in_own_record = [expressions.exact_words, expressions.wanted]
    if len(expressions.query.as_typed) > 1:
        in_title = [expressions.exact_phrase, expressions.phrase, *in_title]
        in_own_record = [expressions.phrase, *in_own_record]
    found = [Tier(f"{_IN_TITLE} : ({each})", _BY_TITLE_LENGTH) for each in in_title]
    found += [Tier(f"{_IN_OWN_RECORD} : ({each})", _BY_BM25) for each in in_own_record]
    found.append(Tier(_ANYWHERE, _BY_BM25))
    return list(dict.fromkeys(found))
