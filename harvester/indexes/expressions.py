"""A query as FTS5 expressions. Only letters and digits get in, so nothing typed is ever syntax."""

from collections.abc import Iterable, Iterator

from harvester.indexes import vocabulary
from harvester.indexes.query import Phrase, Query, Term, parse
from harvester.store.database import Database

NOTHING = '""'
IN_TITLE = "{title accession}"


class Expressions:
    def __init__(self, db: Database, text: str) -> None:
        self.query: Query = parse(text)
        terms = self.query.wanted + self.query.unwanted
        self.forms = vocabulary.forms(
            db,
            (phrase[-1] for term in terms for phrase in term.spellings + term.synonyms),
        )

    def phrases(self, term: Term) -> list[Phrase]:
        """All that count as the term: the last word of each spelling or synonym in any of its forms."""
        if term.is_prefix:
            return list(term.spellings)
        return list(
            dict.fromkeys(
                each
                for phrase in term.spellings + term.synonyms
                for each in self._inflected(phrase)
            )
        )

    def _inflected(self, phrase: Phrase) -> list[Phrase]:
        return [
            (*phrase[:-1], last)
            for last in dict.fromkeys((phrase[-1], *self.forms.get(phrase[-1], ())))
        ]

    @property
    def wanted(self) -> str:
        return " AND ".join(
            _any(self.phrases(term), term.is_prefix) for term in self.query.wanted
        )

    @property
    def unwanted(self) -> str:
        return " OR ".join(
            _any(self.phrases(term), term.is_prefix) for term in self.query.unwanted
        )

    def best_first(self) -> Iterator[str]:
        """Each is wider than the last, or looks further afield, and the last is every match.

        Adjacent words beat scattered ones, and the typed word beats its relatives. A title beats the rest of the
        record, which beats the significance statement.
        """
        wanted, typed = self.wanted, self.query.as_typed
        exact = " AND ".join(
            _any(term.spellings, term.is_prefix) for term in self.query.wanted
        )
        adjacent = (
            [_any([typed]), _any(self._inflected(typed))] if len(typed) > 1 else []
        )
        for columns, ways in ((IN_TITLE, adjacent), ("- shared", adjacent[1:])):
            yield from (
                f"{columns} : ({way})" for way in dict.fromkeys((*ways, exact, wanted))
            )
        yield wanted


def _any(phrases: Iterable[Phrase], is_prefix: bool = False) -> str:
    return (
        "("
        + " OR ".join(f'"{" ".join(phrase)}"{" *" * is_prefix}' for phrase in phrases)
        + ")"
    )
