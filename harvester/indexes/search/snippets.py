"""Shows why a record matched."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from harvester.indexes.search.columns import shared_text
from harvester.indexes.search.expressions import Expressions
from harvester.indexes.search.terms import Phrase
from harvester.text import words
from transforms.model import Json

_SNIPPET_CHARACTERS = 160
_CHARACTERS_BEFORE_A_MATCH = 45
_LONGEST_WORD = 100
_LONGEST_SEARCHED = 20_000
_NUMBER_WITH_STOPS = r"[0-9]+(?:\.[0-9]+)+"
_INITIALS = r"\b[A-Za-z](?:\.[A-Za-z]\b)+"
_LETTERS = r"(?:[^\W_]|[\u0300-\u036f])+"
_WORD = re.compile(
    rf"{_NUMBER_WITH_STOPS}|{_INITIALS}|"
    rf"{_LETTERS}(?:[-'{words.APOSTROPHES}][^\W_]+)*"
)
_LIST_HEADINGS = {
    "types": "Type",
    "materials": "Material",
    "makers": "Maker",
    "people": "People",
    "places": "Place",
    "dates": "Date",
    "within": "Within",
    "broader_types": "Kind of",
    "galleries": "Gallery",
}


class Piece(NamedTuple):
    text: str
    is_match: bool


Marked = list[Piece]


class Snippet(NamedTuple):
    heading: str
    """Empty for the record's own description."""
    text: Marked


class _Part(NamedTuple):
    """A part of a record that a snippet may come from."""

    heading: str
    text: str


class _Occurrence(NamedTuple):
    """A word in a record's text that matches the query."""

    start: int
    end: int
    terms: frozenset[int]


class Highlighter:
    """The query's terms are given by their numbers."""

    def __init__(self, expressions: Expressions) -> None:
        self._all_terms = set(range(len(expressions.query.wanted)))
        self._term_of_word: dict[str, int] = {}
        self._term_of_prefix: dict[str, int] = {}
        self._cache: dict[str, frozenset[int]] = {}
        for number, term in enumerate(expressions.query.wanted):
            for choice in term.choices:
                for phrase in expressions.phrases(choice):
                    self._term_of_word.update(dict.fromkeys(_telling(phrase), number))
                    if choice.is_prefix:
                        self._term_of_prefix[phrase[-1]] = number

    def mark(self, text: str) -> Marked:
        pieces = []
        done = 0
        for found in self._occurrences(text):
            pieces.append(Piece(text[done : found.start], is_match=False))
            pieces.append(Piece(text[found.start : found.end], is_match=True))
            done = found.end
        pieces.append(Piece(text[done:], is_match=False))
        return [piece for piece in pieces if piece.text]

    def snippet(self, doc: Json) -> Snippet | None:
        """The part that shows most of the terms that the title and number do not.

        If they show all, it is the start of the description.
        """
        missing = self._all_terms - self._terms_in(doc["title"])
        missing -= self._terms_in(doc.get("accession_number", ""))
        part = self._best_part(doc, missing)
        if not part.text:
            return None
        excerpt = _excerpt(part.text, around=self._start_of_first(part.text, missing))
        return Snippet(part.heading, self.mark(excerpt))

    def _start_of_first(self, text: str, terms: set[int]) -> int:
        """Where one of those terms first occurs, or 0 if none does."""
        for found in self._occurrences(text if terms else ""):
            if found.terms & terms:
                return found.start
        return 0

    def _best_part(self, doc: Json, missing: set[int]) -> _Part:
        best = _Part(heading="", text=doc["own_text"])
        best_score = 0
        for part in _parts(doc):
            if best_score == len(missing):
                break
            score = len(self._terms_in(part.text) & missing)
            if score > best_score:
                best = part
                best_score = score
        return best

    def _terms_in(self, text: str) -> set[int]:
        return {term for found in self._occurrences(text) for term in found.terms}

    def _occurrences(self, text: str) -> Iterator[_Occurrence]:
        if not self._all_terms:
            return
        for match in _WORD.finditer(text, 0, _LONGEST_SEARCHED):
            word = match[0]
            if word not in self._cache:
                self._cache[word] = self._terms_of(word)
            if self._cache[word]:
                yield _Occurrence(match.start(), match.end(), self._cache[word])

    def _terms_of(self, word: str) -> frozenset[int]:
        forms = _forms_of(word[:_LONGEST_WORD])
        terms = {self._term_of_word[form] for form in forms & self._term_of_word.keys()}
        for prefix, term in self._term_of_prefix.items():
            if any(form.startswith(prefix) for form in forms):
                terms.add(term)
        return frozenset(terms)


@lru_cache(maxsize=10_000)
def _forms_of(word: str) -> frozenset[str]:
    folded = words.fold(word)
    return frozenset(
        [
            words.joined(folded),
            *words.split(folded),
            *words.years_after_circa(folded),
            *words.split(words.without_zeros(folded)),
        ]
    )


def _telling(phrase: Phrase) -> Phrase:
    """Without its small words, unless it has no others."""
    return tuple(word for word in phrase if word not in words.SMALL_WORDS) or phrase


def _parts(doc: Json) -> Iterator[_Part]:
    for field, heading in _LIST_HEADINGS.items():
        for value in doc[field]:
            yield _Part(heading, value)
    if "collection" in doc:
        yield _Part("Collection", doc["collection"])
    yield _Part(heading="", text=doc["own_text"])
    yield _Part("Significance of the collection", shared_text(doc))


def _excerpt(text: str, around: int) -> str:
    """Cut between words, where there is a space to cut at."""
    start = 0
    if around > _CHARACTERS_BEFORE_A_MATCH:
        space = text.find(" ", around - _CHARACTERS_BEFORE_A_MATCH, around)
        start = around if space < 0 else space + 1
    end = start + _SNIPPET_CHARACTERS
    if end < len(text):
        space = text.rfind(" ", around, end)
        end = space if space > 0 else end
    excerpt = " ".join(text[start:end].split())
    if start > 0:
        excerpt = f"…{excerpt}"
    if end < len(text):
        excerpt = f"{excerpt}…"
    return excerpt
