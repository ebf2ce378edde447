"""Another spelling of a query that has no match. One with a match is preferred."""

import re
from dataclasses import replace

from harvester.indexes.search import vocabulary
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.matches import Matches
from harvester.indexes.search.parsing import parse, without_question_words
from harvester.indexes.search.query import Search
from harvester.text import words

_MOST_UNKNOWN_WORDS = 3
_MOST_KNOWN_WORDS = 5
_TYPED_WORD = re.compile(r"[^\W_]+")


def suggest(index: SearchIndex, search: Search) -> str | None:
    def count(mends: dict[str, str]) -> int:
        mended = replace(search, text=_mended(search.text, mends), facets=0)
        return Matches(index, mended).count().records

    forms = vocabulary.forms(index.file, _typed_words(search.text))
    unknown = [word for word in forms if not forms[word]]
    if not unknown and len(forms) <= _MOST_KNOWN_WORDS:
        # A slip can make another real word, as with Faithful for Faithfull.
        slips = [
            {word: other}
            for word in forms
            for other in vocabulary.one_slip_from(index.file, word)
            if other not in words.question_words()
        ]
        best = max(slips, key=count, default=None)
        return _mended(search.text, best) if best and count(best) else None
    if not unknown or len(unknown) > _MOST_UNKNOWN_WORDS:
        return None

    # Each is mended in turn, with those still to come left out.
    mends = dict.fromkeys(unknown, "")
    for word in unknown:
        near = vocabulary.one_slip_from(index.file, word)
        near += vocabulary.similar_to(index.file, word)
        if not near:
            del mends[word]
            continue
        matching = (each for each in near if count(mends | {word: each}))
        mends[word] = next(matching, near[0])
    finds_something = search.match == "best" or count(mends)
    return _mended(search.text, mends) if mends and finds_something else None


def _typed_words(text: str) -> list[str]:
    typed: list[str] = []
    for term in without_question_words(parse(text)).wanted:
        for choice in term.choices:
            if not choice.is_prefix and not choice.synonyms:
                typed += choice.typed
    return typed


def _mended(text: str, mends: dict[str, str]) -> str:
    def mend(match: re.Match[str]) -> str:
        typed = match[0]
        word = mends.get(words.fold(typed))
        if word is None:
            return typed
        return word.capitalize() if typed.istitle() else word

    return _TYPED_WORD.sub(mend, text)
