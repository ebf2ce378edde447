"""Text as the words that search compares. The embedded index and the engines share these rules."""

import re
import unicodedata
from functools import cache
from pathlib import Path

SMALL_WORDS = frozenset(
    {
        "a",
        "an",
        "and",
        "at",
        "by",
        "for",
        "from",
        "in",
        "of",
        "on",
        "or",
        "the",
        "to",
        "with",
    }
)
# Letters that Unicode does not take apart into a plain letter and an accent.
LETTERS = {
    "ŋ": "ng",
    "ø": "o",
    "ł": "l",
    "đ": "d",
    "ð": "d",
    "þ": "th",
    "œ": "oe",
    "æ": "ae",
    "ß": "ss",
}
APOSTROPHES = "\u2018\u2019\u02bb\u02bc"
_PLAIN = str.maketrans(
    LETTERS
    | dict.fromkeys(APOSTROPHES, "'")
    | dict.fromkeys("\u2010\u2011", "-")
    | {"\xad": ""}
)
_POSSESSIVE = re.compile(r"'s\b(?<=\w's)")
_WORD = re.compile(r"[^\W_]+")
_JOINER = re.compile(r"[-'](?<=[^\W\d_].)(?=[^\W\d_])")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


def fold(text: str) -> str:
    """Lower case, with no accents or possessives."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
        text = "".join(c for c in text if not unicodedata.combining(c))
    text = text.lower()
    return _POSSESSIVE.sub("", text) if "'" in text else text


def split(folded: str) -> list[str]:
    """Dug-out is two words here, as is O'Dwyer."""
    return _WORD.findall(folded)


def joined(folded: str) -> str:
    """And one here."""
    return _JOINER.sub("", folded)


def without_zeros(number: str) -> str:
    """1984.0010.0721 as people say it: 1984.10.721."""
    return _LEADING_ZEROS.sub("", number)


@cache
def synonym_lines() -> list[str]:
    """In Solr's format."""
    lines = Path(__file__).with_name("synonyms.txt").read_text("utf-8").split("\n")
    return [line for line in lines if line and line[0] != "#"]


@cache
def synonyms() -> dict[str, list[str]]:
    """What to search for in place of a word or phrase, itself included."""
    found = {}
    for line in synonym_lines():
        typed, _, meant = line.partition(" => ")
        found.update(dict.fromkeys(typed.split(", "), (meant or typed).split(", ")))
    return found
