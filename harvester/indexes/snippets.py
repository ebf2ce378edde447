"""Shows why a record matched."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from harvester.indexes.expressions import Expressions
from harvester.indexes.fulltext import shared_text
from harvester.text import words
from transforms.model import Json

Marked = list[tuple[str, bool]]
"""Pieces of text, and whether each matched."""

_CHARACTERS, _LEAD = 160, 45
_LONGEST_SEARCHED = 20_000
_WORD = re.compile(
    rf"[0-9]+(?:\.[0-9]+)+|(?:[^\W_]|[\u0300-\u036f])+(?:[-'{words.APOSTROPHES}][^\W_]+)*"
)
_LISTS = {
    "types": "Type",
    "materials": "Material",
    "makers": "Maker",
    "people": "People",
    "places": "Place",
    "dates": "Date",
    "within": "Within",
    "broader_types": "Kind of",
}
_SINGLES = {"collection": "Collection", "gallery": "Gallery"}


class Snippet(NamedTuple):
    field: str
    text: Marked


class Highlighter:
    def __init__(self, text: Expressions) -> None:
        terms = list(enumerate(text.query.wanted))
        self._count = len(terms)
        self._terms = {
            word: n
            for n, term in terms
            for phrase in text.phrases(term)
            for word in _telling(phrase)
        }
        self._prefixes = {
            phrase[-1]: n
            for n, term in terms
            if term.is_prefix
            for phrase in term.spellings
        }
        self._seen: dict[str, frozenset[int]] = {}

    def _terms_in(self, word: str) -> frozenset[int]:
        if word not in self._seen:
            folded = words.fold(word)
            forms = {
                words.joined(folded),
                *words.split(folded),
                *words.split(words.without_zeros(folded)),
            }
            found = {self._terms[form] for form in forms if form in self._terms}
            found.update(
                n
                for start, n in self._prefixes.items()
                if any(form.startswith(start) for form in forms)
            )
            self._seen[word] = frozenset(found)
        return self._seen[word]

    def _matches(self, text: str) -> list[tuple[int, int, frozenset[int]]]:
        found = _WORD.finditer(text, 0, _LONGEST_SEARCHED) if self._count else ()
        return [
            (*match.span(), terms)
            for match in found
            if (terms := self._terms_in(match[0]))
        ]

    def mark(self, text: str) -> Marked:
        pieces, at = [], 0
        for start, end, _ in self._matches(text):
            pieces += [(text[at:start], False), (text[start:end], True)]
            at = end
        return [piece for piece in (*pieces, (text[at:], False)) if piece[0]]

    def snippet(self, doc: Json) -> Snippet | None:
        """The part that best explains what the title and number do not; or else the start of its description."""
        shown = (doc["title"], doc.get("accession_number", ""))
        missing = set(range(self._count)).difference(
            *(terms for text in shown for *_, terms in self._matches(text))
        )
        best, field, text, start = 0, "", doc["own_text"], 0
        for name, candidate in _parts(doc) if missing else ():
            useful = [
                (at, terms & missing)
                for at, _, terms in self._matches(candidate)
                if terms & missing
            ]
            if (score := len(set[int]().union(*(terms for _, terms in useful)))) > best:
                best, field, text, start = score, name, candidate, useful[0][0]
                if best == len(missing):
                    break
        return Snippet(field, self.mark(_around(text, start))) if text else None


def _telling(phrase: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(word for word in phrase if word not in words.SMALL_WORDS) or phrase


def _parts(doc: Json) -> Iterator[tuple[str, str]]:
    yield from ((name, value) for key, name in _LISTS.items() for value in doc[key])
    yield from ((name, doc[key]) for key, name in _SINGLES.items() if key in doc)
    yield "", doc["own_text"]
    yield "Significance of the collection", shared_text(doc)


def _around(text: str, at: int) -> str:
    start = text.find(" ", at - _LEAD, at) + 1 if at > _LEAD else 0
    start = start or (at if at > _LEAD else 0)
    end = (
        len(text)
        if start + _CHARACTERS >= len(text)
        else max(text.rfind(" ", at, start + _CHARACTERS), 0) or start + _CHARACTERS
    )
    return (
        "…" * (start > 0) + " ".join(text[start:end].split()) + "…" * (end < len(text))
    )
