"""Words that were typed as one, but that records write as two: pharlap, Phar Lap."""

from harvester.indexes.file import IndexFile
from harvester.indexes.search import vocabulary
from harvester.indexes.search.parsing import ParsedText
from harvester.indexes.search.terms import Phrase, Term
from harvester.text import words

_SHORTEST_PART = 3


def with_words_taken_apart(file: IndexFile, query: ParsedText) -> ParsedText:
    """The two parts count as a synonym, so a record must have them side by side."""
    return query._replace(wanted=[_taken_apart(file, term) for term in query.wanted])


def _taken_apart(file: IndexFile, term: Term) -> Term:
    alternatives = tuple(_taken_apart(file, each) for each in term.alternatives)
    synonyms = term.synonyms
    if len(term.typed) == 1 and not term.is_literal:
        synonyms += tuple(_pairs(file, term.typed[0]))
    return term._replace(synonyms=synonyms, alternatives=alternatives)


def _pairs(file: IndexFile, word: str) -> list[Phrase]:
    pairs: list[Phrase] = []
    for cut in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1):
        pair = (word[:cut], word[cut:])
        is_telling = words.SMALL_WORDS.isdisjoint(pair)
        if is_telling and all(vocabulary.has(file, part) for part in pair):
            pairs.append(pair)
    return pairs
