"""A query as FTS5 expressions. Only letters and digits get in, so no text is syntax."""

from collections.abc import Iterable

from harvester.indexes.file import IndexFile
from harvester.indexes.search import vocabulary
from harvester.indexes.search.parsing import ParsedText
from harvester.indexes.search.terms import Phrase, Term
from harvester.text import plurals

# To FTS5 an empty phrase matches no row.
MATCHES_NOTHING = '""'


class Expressions:
    """`wanted` and `unwanted` are empty if the query has no such words."""

    def __init__(self, file: IndexFile, query: ParsedText) -> None:
        self.query = query
        last_words = []
        for term in query.wanted + query.unwanted:
            for choice in term.choices:
                phrases = choice.spellings + choice.synonyms
                last_words += [phrase[-1] for phrase in phrases]
        self._forms = vocabulary.forms(file, last_words)

    @property
    def wanted(self) -> str:
        """Every word, in any form."""
        return " AND ".join(map(self.any_form, self.query.wanted))

    @property
    def unwanted(self) -> str:
        return " OR ".join(map(self.any_form, self.query.unwanted))

    @property
    def exact_words(self) -> str:
        """Every word, in the form that was typed."""
        return " AND ".join(map(_as_typed, self.query.wanted))

    @property
    def same_nouns(self) -> str:
        """Every word or a synonym, in the singular or the plural."""
        return " AND ".join(map(self.same_noun, self.query.wanted))

    @property
    def exact_phrase(self) -> str:
        """The words side by side, as they were typed."""
        return _any_of([self.query.as_typed], self.query.ends_in_prefix)

    @property
    def phrase(self) -> str:
        """The words side by side, with the last in any form."""
        if self.query.ends_in_prefix:
            return self.exact_phrase
        return _any_of(self._inflected(self.query.as_typed))

    def phrases(self, choice: Term, only_nouns: bool = False) -> list[Phrase]:
        """All that count as one choice of a term."""
        if choice.is_prefix:
            return list(choice.spellings)
        found = []
        for phrase in choice.spellings + choice.synonyms:
            for form in self._inflected(phrase):
                if not only_nouns or plurals.is_same_noun(form[-1], phrase[-1]):
                    found.append(form)
        return list(dict.fromkeys(found))

    def any_form(self, term: Term) -> str:
        return _either(
            _any_of(self.phrases(choice), choice.is_prefix) for choice in term.choices
        )

    def same_noun(self, term: Term) -> str:
        return _either(
            _any_of(self.phrases(choice, only_nouns=True), choice.is_prefix)
            for choice in term.choices
        )

    def _inflected(self, phrase: Phrase) -> list[Phrase]:
        *start, last = phrase
        forms = dict.fromkeys([last, *self._forms.get(last, [])])
        return [(*start, form) for form in forms]


def _as_typed(term: Term) -> str:
    return _either(_any_of(each.spellings, each.is_prefix) for each in term.choices)


def _any_of(phrases: Iterable[Phrase], is_prefix: bool = False) -> str:
    ending = " *" if is_prefix else ""
    return _either(f'"{" ".join(phrase)}"{ending}' for phrase in phrases)


def _either(expressions: Iterable[str]) -> str:
    return f"({' OR '.join(expressions)})"
