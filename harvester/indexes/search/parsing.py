"""Reads the text of a query. No text is ever an error."""

import re
import unicodedata
from typing import NamedTuple

from harvester.indexes.search.terms import (
    Phrase,
    Term,
    read_term,
    typed_words,
    with_synonyms,
)
from transforms.spelling import mended

_OPERATORS = ("AND", "OR", "NOT")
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
_SPACE_BETWEEN_INITIALS = re.compile(r"(?<=\b[A-Za-z]\.) (?=[A-Za-z]\.)")


class ParsedText(NamedTuple):
    wanted: list[Term]
    unwanted: list[Term]
    as_typed: Phrase
    """The wanted words in order, small ones too."""
    ends_in_prefix: bool


class _Piece(NamedTuple):
    text: str
    term: Term
    has_minus: bool


def parse(text: str) -> ParsedText:
    pieces = _pieces(text)
    unwanted: list[Term] = []
    # The wanted terms, in runs that have an OR between them.
    runs: list[list[Term]] = [[]]
    is_after_not = False
    for place, piece in enumerate(pieces):
        if _is_operator(pieces, place):
            is_after_not = piece.text == "NOT"
            if piece.text == "OR":
                runs.append([])
        elif piece.has_minus or is_after_not:
            unwanted.append(piece.term)
            is_after_not = False
        else:
            runs[-1].append(piece.term)

    typed = [term for run in runs for term in run]
    wanted = list(dict.fromkeys(_join_runs(runs)))
    # Small words count only in a query that has nothing else.
    telling = [term for term in wanted if not term.is_small]
    return ParsedText(
        wanted=telling or wanted,
        unwanted=list(dict.fromkeys(unwanted)),
        as_typed=typed_words(typed),
        ends_in_prefix=bool(typed) and typed[-1].is_prefix,
    )


def _pieces(text: str) -> list[_Piece]:
    # This makes a full-width quote or minus into a plain one.
    text = unicodedata.normalize("NFKC", mended(text))
    text = _SPACE_BETWEEN_INITIALS.sub("", text)
    pieces = []
    for match in _PIECE.finditer(text):
        is_quoted = match["word"] is None
        term = read_term(match["phrase"] if is_quoted else match["word"], is_quoted)
        if term:
            pieces.append(_Piece(match[0], term, has_minus=bool(match["minus"])))
    return pieces


def _is_operator(pieces: list[_Piece], place: int) -> bool:
    text = pieces[place].text
    if text not in _OPERATORS or place == len(pieces) - 1:
        return False
    if place == 0:
        return text == "NOT" and not pieces[1].text.isupper()
    if text == "NOT":
        # Among other capitals it is part of a slogan: LAND RIGHTS NOT URANIUM.
        before = pieces[place - 1].text
        after = pieces[place + 1].text
        return before in _OPERATORS or not (before.isupper() and after.isupper())
    return True


def _join_runs(runs: list[list[Term]]) -> list[Term]:
    """An OR joins the two terms beside it: `red cup OR mug` wants red, and either."""
    terms: list[Term] = []
    for run in runs:
        following = with_synonyms(run)
        if terms and following:
            last = terms.pop()
            alternatives = (*last.alternatives, following[0])
            following[0] = last._replace(alternatives=alternatives)
        terms += following
    return terms


def without_question_words(query: ParsedText) -> ParsedText:
    """They count only in a query that has nothing else."""
    ignored = [term for term in query.wanted if term.is_question_word]
    telling = [term for term in query.wanted if term not in ignored]
    if not telling or not ignored:
        return query
    dropped = set(typed_words(ignored)) - set(typed_words(telling))
    as_typed = tuple(word for word in query.as_typed if word not in dropped)
    return query._replace(wanted=telling, as_typed=as_typed)
