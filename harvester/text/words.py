"""Text as the words that a search compares."""

import re
import unicodedata
from functools import cache
from pathlib import Path

SMALL_WORDS = frozenset(
    "a an and at by for from in of on or the to with".split()  # noqa: SIM905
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
_HYPHENS = "\u2010\u2011"
_SOFT_HYPHEN = "\xad"
_TO_PLAIN = str.maketrans(
    {
        **LETTERS,
        **dict.fromkeys(APOSTROPHES, "'"),
        **dict.fromkeys(_HYPHENS, "-"),
        _SOFT_HYPHEN: "",
    }
)
_WORD = re.compile(r"[^\W_]+")
# These two look behind only after their mark, which is much quicker to scan for.
_POSSESSIVE = re.compile(r"'s\b(?<=\w's)")
_JOINER_BETWEEN_LETTERS = re.compile(r"[-'](?<=[^\W\d_].)(?=[^\W\d_])")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


def fold(text: str) -> str:
    """Lower case, with no accents or possessives."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).casefold().translate(_TO_PLAIN)
        text = "".join(each for each in text if not unicodedata.combining(each))
    text = text.lower()
    if "'" in text:
        text = _POSSESSIVE.sub("", text)
    return text


def split(folded: str) -> list[str]:
    """Dug-out is two words here, as is O'Dwyer."""
    return _WORD.findall(folded)


def joined(folded: str) -> str:
    """Dug-out as dugout, and O'Dwyer as odwyer."""
    return _JOINER_BETWEEN_LETTERS.sub("", folded)


def without_zeros(number: str) -> str:
    """1984.0010.0721 as people say it: 1984.10.721."""
    return _LEADING_ZEROS.sub("", number)


@cache
def synonym_lines() -> list[str]:
    """In Solr's format."""
    lines = Path(__file__).with_name("synonyms.txt").read_text("utf-8").split("\n")
    return [line for line in lines if line and not line.startswith("#")]


@cache
def synonyms() -> dict[str, list[str]]:
    """What to search for instead of a word or phrase, itself included."""
    found = {}
    for line in synonym_lines():
        typed, _, meant = line.partition(" => ")
        # A line with no arrow lists words that all mean one another.
        for each in typed.split(", "):
            found[each] = (meant or typed).split(", ")
    return found
