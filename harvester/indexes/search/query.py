"""What a search asks for, and how its text is read. No text is ever an error."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from harvester.errors import SettingsError
from harvester.indexes.search.facets import FACETS
from harvester.text import words

MAX_QUERY_CHARACTERS = 1000
_MOST_WORDS_IN_A_SYNONYM = 6
_SHORTEST_PLURAL = 4
_QUOTES = '"\u201c\u201d'
_PIECE = re.compile(
    rf"""
    (?P<minus> (?<!\S) - (?=[^\s-]) )?  # at the start of a word, and not a dash
    (?: [{_QUOTES}] (?P<phrase> [^{_QUOTES}]* ) [{_QUOTES}]
      | (?P<word> [^\s,;/{_QUOTES}]+ )
    )
    """,
    re.VERBOSE,
)

Phrase = tuple[str, ...]


@dataclass(frozen=True)
class Search:
    text: str = ""
    kind: str | None = None
    type: str | None = None
    material: str | None = None
    place: str | None = None
    from_year: int | None = None
    to_year: int | None = None
    has_image: bool | None = None
    limit: int = 20
    offset: int = 0
    having: tuple[str, ...] = ()
    """Whole facet values, such as "type:Photographs"."""
    facets: int = 0
    """How many values of each facet to count."""

    def check(self) -> None:
        texts = (self.text, self.type, self.material, self.place, "".join(self.having))
        if any(len(text or "") > MAX_QUERY_CHARACTERS for text in texts):
            raise SettingsError(
                f"A query may have up to {MAX_QUERY_CHARACTERS:,} characters."
            )
        from_year = self.from_year or 0
        if self.to_year is not None and from_year > self.to_year:
            raise SettingsError("--from-year is after --to-year.")
        for value in self.having:
            facet, colon, _ = value.partition(":")
            if not colon or facet not in FACETS:
                raise SettingsError(
                    f"{value!r} is not FACET:VALUE. The facets are {', '.join(FACETS)}."
                )


class Term(NamedTuple):
    """One word or phrase of a query."""

    spellings: tuple[Phrase, ...]
    """First as it was typed, then without its hyphens or its leading zeros."""
    synonyms: tuple[Phrase, ...] = ()
    is_prefix: bool = False
    is_quoted: bool = False

    @property
    def typed(self) -> Phrase:
        return self.spellings[0]

    @property
    def is_literal(self) -> bool:
        """A quoted phrase or a prefix has no synonyms, and is never ignored."""
        return self.is_quoted or self.is_prefix

    @property
    def is_small(self) -> bool:
        return not self.is_literal and " ".join(self.typed) in words.SMALL_WORDS


class Query(NamedTuple):
    wanted: list[Term]
    unwanted: list[Term]
    as_typed: Phrase
    """The wanted words in order, small ones too."""
    ends_in_prefix: bool


def parse(text: str) -> Query:
    typed: list[Term] = []
    unwanted: list[Term] = []
    for match in _PIECE.finditer(words.fold(text)):
        term = _read_term(match)
        if term and match["minus"]:
            unwanted.append(term)
        elif term:
            typed.append(term)
    wanted = list(dict.fromkeys(_with_synonyms(typed)))
    # Small words count only in a query that has nothing else.
    telling = [term for term in wanted if not term.is_small]
    return Query(
        wanted=telling or wanted,
        unwanted=list(dict.fromkeys(unwanted)),
        as_typed=_typed_words(typed),
        ends_in_prefix=bool(typed) and typed[-1].is_prefix,
    )


def _read_term(match: re.Match[str]) -> Term | None:
    """None if the piece holds no letter or digit."""
    piece = match["word"] or match["phrase"]
    forms = [piece, words.joined(piece)]
    if "." in piece:
        forms.append(words.without_zeros(piece))
    spellings = dict.fromkeys(tuple(words.split(form)) for form in forms)
    if not any(spellings):
        return None
    return Term(
        tuple(spellings), is_prefix=piece.endswith("*"), is_quoted=not match["word"]
    )


def _typed_words(terms: list[Term]) -> Phrase:
    return tuple(word for term in terms for word in term.typed)


def _with_synonyms(terms: list[Term]) -> list[Term]:
    found = []
    while terms:
        term, length = _first_with_synonyms(terms)
        found.append(term)
        terms = terms[length:]
    return found


def _first_with_synonyms(terms: list[Term]) -> tuple[Term, int]:
    """The first term, and how many it stands for: "world war one" is one term."""
    for length in range(min(len(terms), _MOST_WORDS_IN_A_SYNONYM), 0, -1):
        group = terms[:length]
        if any(term.is_literal for term in group):
            continue
        phrase = _typed_words(group)
        synonyms = _synonyms(phrase)
        if synonyms:
            spellings = group[0].spellings if length == 1 else (phrase,)
            return Term(spellings, synonyms), length
    return terms[0], 1


def _synonyms(phrase: Phrase) -> tuple[Phrase, ...]:
    text = " ".join(phrase)
    table = words.synonyms()
    # A short word is not taken for a plural: "was" has nothing to do with WA.
    if text not in table and len(text) >= _SHORTEST_PLURAL:
        text = text.removesuffix("s")
    return tuple(tuple(synonym.split()) for synonym in table.get(text, ()))
