"""One word or phrase of a query, with all the ways that it may be written."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from harvester.text import words

_MOST_WORDS_IN_A_SYNONYM = 6
_SHORTEST_PLURAL = 4
_SHORT_FORMS = {long: short for short, long in words.LONG_FORMS.items()}
_DECADE_WITH_APOSTROPHE = re.compile(rf"([0-9]{{3}}0)['{words.APOSTROPHES}]s")
# With its apostrophe as a space: "i m", "we ve" and "can t".
_CONTRACTION = re.compile(r" (m|d|ve|ll|re)$")
_NEGATION = re.compile(r"[a-z]+n t")

Phrase = tuple[str, ...]


class Term(NamedTuple):
    spellings: tuple[Phrase, ...]
    """First as it was typed, then without its hyphens, and so on."""
    synonyms: tuple[Phrase, ...] = ()
    is_prefix: bool = False
    is_quoted: bool = False
    alternatives: tuple["Term", ...] = ()
    """The terms that OR joined to it."""

    @property
    def typed(self) -> Phrase:
        return self.spellings[0]

    @property
    def choices(self) -> tuple["Term", ...]:
        return (self, *self.alternatives)

    @property
    def label(self) -> str:
        return " OR ".join(" ".join(choice.typed) for choice in self.choices)

    @property
    def is_literal(self) -> bool:
        """A quoted phrase or a prefix has no synonyms, and is never ignored."""
        return self.is_quoted or self.is_prefix

    @property
    def is_small(self) -> bool:
        return not self.is_literal and self.label in words.SMALL_WORDS

    @property
    def is_question_word(self) -> bool:
        is_listed = _CONTRACTION.sub("", self.label) in words.question_words()
        is_negation = bool(_NEGATION.fullmatch(self.label))
        return not self.is_literal and (is_listed or is_negation)


def read_term(text: str, is_quoted: bool) -> Term | None:
    """None if the text holds no letter or digit."""
    folded = words.with_and(words.fold(text))
    forms = [folded, words.joined(folded), words.letters_apart(folded)]
    if "." in folded:
        forms += [words.without_zeros(form) for form in forms]
    decade = _DECADE_WITH_APOSTROPHE.fullmatch(text)
    if decade:
        forms.append(f"{decade[1]}s")
    spellings = [tuple(words.split(form)) for form in forms]
    typed = spellings[0]
    if not typed:
        return None
    is_prefix = folded.endswith("*")
    if not is_prefix:
        spellings.append(tuple(words.LONG_FORMS.get(word, word) for word in typed))
        spellings.append(tuple(_SHORT_FORMS.get(word, word) for word in typed))
    return Term(
        tuple(dict.fromkeys(spellings)), is_prefix=is_prefix, is_quoted=is_quoted
    )


def typed_words(terms: Iterable[Term]) -> Phrase:
    return tuple(word for term in terms for word in term.typed)


def with_synonyms(terms: list[Term]) -> list[Term]:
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
        phrase = typed_words(group)
        spellings = group[0].spellings if length == 1 else (phrase,)
        for spelling in spellings:
            synonyms = _synonyms(spelling)
            if synonyms:
                return Term(spellings, synonyms), length
    return terms[0], 1


def _synonyms(phrase: Phrase) -> tuple[Phrase, ...]:
    text = " ".join(phrase)
    table = words.synonyms()
    # A short word is not taken for a plural: "was" has nothing to do with WA.
    if text not in table and len(text) >= _SHORTEST_PLURAL:
        text = text.removesuffix("s")
    return tuple(tuple(synonym.split()) for synonym in table.get(text, ()))
