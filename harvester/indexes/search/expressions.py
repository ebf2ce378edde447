"""A query as FTS5 expressions. Only letters and digits get in, so no text is syntax."""

from collections.abc import Iterable

from harvester.indexes.file import IndexFile
from harvester.indexes.search import vocabulary
from harvester.indexes.search.query import Phrase, Term, parse

# To FTS5 an empty phrase matches no row.
MATCHES_NOTHING = '""'


class Expressions:
    """`wanted` and `unwanted` are empty if the query has no such words."""

    def __init__(self, file: IndexFile, text: str) -> None:
        self.query = parse(text)
        last_words = []
        for term in self.query.wanted + self.query.unwanted:
            last_words += [phrase[-1] for phrase in term.spellings + term.synonyms]
        self._forms = vocabulary.forms(file, last_words)

    @property
    def wanted(self) -> str:
        """Every word, in any form."""
        return " AND ".join(map(self._any_form, self.query.wanted))

    @property
    def unwanted(self) -> str:
        return " OR ".join(map(self._any_form, self.query.unwanted))

    @property
    def exact_words(self) -> str:
        """Every word, in the form that was typed."""
        terms = self.query.wanted
        return " AND ".join(_any_of(term.spellings, term.is_prefix) for term in terms)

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

    def phrases(self, term: Term) -> list[Phrase]:
        """All that count as the term."""
        if term.is_prefix:
            return list(term.spellings)
        found = []
        for phrase in term.spellings + term.synonyms:
            found += self._inflected(phrase)
        return list(dict.fromkeys(found))

    def _any_form(self, term: Term) -> str:
        return _any_of(self.phrases(term), term.is_prefix)

    def _inflected(self, phrase: Phrase) -> list[Phrase]:
        *start, last = phrase
        forms = dict.fromkeys([last, *self._forms.get(last, [])])
        return [(*start, form) for form in forms]


def _any_of(phrases: Iterable[Phrase], is_prefix: bool = False) -> str:
    ending = " *" if is_prefix else ""
    quoted = (f'"{" ".join(phrase)}"{ending}' for phrase in phrases)
    return f"({' OR '.join(quoted)})"
