"""What a search asks for, and how its text is read. No text is ever an error."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from harvester.errors import SettingsError
from harvester.text import words

MAX_QUERY_CHARACTERS = 1000
FACETS = ("type", "material", "place", "decade", "collection")
_LONGEST_SYNONYM = 6
_QUOTES = '"\u201c\u201d'
_PIECE = re.compile(
    rf"(?P<not>(?<!\S)-(?=[^\s-]))?(?:[{_QUOTES}](?P<phrase>[^{_QUOTES}]*)[{_QUOTES}]|(?P<word>[^\s,;/{_QUOTES}]+))"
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
        if (
            self.from_year is not None
            and self.to_year is not None
            and self.from_year > self.to_year
        ):
            raise SettingsError("--from-year is after --to-year.")
        for value in self.having:
            if value.partition(":")[0] not in FACETS or ":" not in value:
                raise SettingsError(
                    f"{value!r} is not FACET:VALUE. The facets are {', '.join(FACETS)}."
                )


class Term(NamedTuple):
    """One thing that must be there."""

    spellings: tuple[Phrase, ...]
    """As it was typed, with and without its hyphens."""
    synonyms: tuple[Phrase, ...] = ()
    is_prefix: bool = False
    is_quoted: bool = False


class Query(NamedTuple):
    wanted: list[Term]
    unwanted: list[Term]
    as_typed: Phrase
    """The wanted words in order, small ones too."""


def parse(text: str) -> Query:
    wanted, unwanted = list[Term](), list[Term]()
    for match in _PIECE.finditer(words.fold(text)):
        piece = match["word"] or match["phrase"]
        forms = (
            piece,
            words.joined(piece),
            words.without_zeros(piece) if "." in piece else piece,
        )
        if spellings := tuple(
            dict.fromkeys(filter(None, (tuple(words.split(form)) for form in forms)))
        ):
            term = Term(spellings, (), piece.endswith("*"), not match["word"])
            (unwanted if match["not"] else wanted).append(term)
    as_typed = tuple(word for term in wanted for word in term.spellings[0])
    wanted = list(dict.fromkeys(_with_synonyms(wanted)))
    telling = [term for term in wanted if not _is_small(term)]
    return Query(telling or wanted, list(dict.fromkeys(unwanted)), as_typed)


def _is_small(term: Term) -> bool:
    return (
        not (term.is_quoted or term.is_prefix)
        and " ".join(term.spellings[0]) in words.SMALL_WORDS
    )


def _with_synonyms(terms: list[Term]) -> Iterator[Term]:
    """Several words become one term where together they have a synonym, as "world war one" has."""
    while terms:
        for length in range(min(len(terms), _LONGEST_SYNONYM), 0, -1):
            run = terms[:length]
            phrase = tuple(word for term in run for word in term.spellings[0])
            if not any(term.is_quoted or term.is_prefix for term in run) and (
                others := _synonyms(phrase)
            ):
                yield Term(run[0].spellings if length == 1 else (phrase,), others)
                break
        else:
            yield terms[0]
        terms = terms[length:]


def _synonyms(phrase: Phrase) -> tuple[Phrase, ...]:
    text = " ".join(phrase)
    # "Was" is no plural of WA.
    found = words.synonyms().get(text) or (
        len(text) > 3 and words.synonyms().get(text.removesuffix("s"))
    )
    return tuple(tuple(each.split()) for each in found or ())
