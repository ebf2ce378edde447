"""Runs a search: one page of hits, their total, facets, and a spelling to suggest."""

import re
from dataclasses import dataclass, replace

from harvester.indexes.search import vocabulary
from harvester.indexes.search.facets import Facets
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.matches import Matches
from harvester.indexes.search.query import Query, Search
from harvester.indexes.search.snippets import Highlighter
from harvester.text import words
from transforms.model import Json

_MOST_CORRECTIONS = 3
_TYPED_WORD = re.compile(r"[^\W_]+")


@dataclass(frozen=True)
class Results:
    hits: list[Json]
    """Search documents."""
    total: int
    facets: Facets
    suggestion: str | None
    highlighter: Highlighter


def find(index: SearchIndex, search: Search) -> Results:
    matches = Matches(index, search)
    total, facets = matches.count()
    numbers = []
    if search.offset < total:
        end = min(total, search.offset + search.limit)
        numbers = matches.best(end)[search.offset :]
    suggestion = None
    if total == 0:
        suggestion = _suggest(index, search, matches.expressions.query)
    return Results(
        hits=[index.document(n) for n in numbers],
        total=total,
        facets=facets,
        suggestion=suggestion,
        highlighter=Highlighter(matches.expressions),
    )


def matching_paths(index: SearchIndex, search: Search) -> list[str]:
    """Of every match, best first."""
    matches = Matches(index, search)
    total, _ = matches.count()
    return [index.path(n) for n in matches.best(total)]


def _suggest(index: SearchIndex, search: Search, query: Query) -> str | None:
    """The query with its unknown words mended, if that finds something."""
    typed: list[str] = []
    for term in query.wanted:
        if not term.is_prefix and not term.synonyms:
            typed += term.typed
    known_forms = vocabulary.forms(index.file, typed)
    unknown = [word for word, forms in known_forms.items() if not forms]
    if not unknown or len(unknown) > _MOST_CORRECTIONS:
        return None
    mended = {word: vocabulary.nearest(index.file, word) or word for word in unknown}

    def mend(match: re.Match[str]) -> str:
        return mended.get(words.fold(match[0]), match[0])

    suggestion = _TYPED_WORD.sub(mend, search.text)
    mended_search = replace(search, text=suggestion, facets=0)
    total, _ = Matches(index, mended_search).count()
    return suggestion if total else None
