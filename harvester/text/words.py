"""Text as the words that a search compares."""

import re
import unicodedata
from functools import cache
from pathlib import Path

from transforms.spelling import mended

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
LONG_FORMS = {"mt": "mount", "st": "saint"}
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
# Some of these look behind only after their mark, which is much quicker to scan for.
_POSSESSIVE = re.compile(r"'s\b(?<=\w's)")
_JOINER_BETWEEN_LETTERS = re.compile(r"[-'](?<=[^\W\d_].)(?=[^\W\d_])")
_STOP_BETWEEN_INITIALS = re.compile(r"\.(?<=\b[a-z]\.) ?(?=[a-z]\b)")
_INITIALS = re.compile(r"\b[a-z](?:\. ?[a-z]\b)+")
_YEAR_AFTER_CIRCA = re.compile(r"c(?<=\bc)(?:a|irca)?([0-9]{4}s?)\b")
_BETWEEN_LETTER_AND_DIGIT = re.compile(r"(?<=[a-z])(?=[0-9])")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


def fold(text: str) -> str:
    """Lower case, with no accents or possessives."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", mended(text))
        text = text.casefold().translate(_TO_PLAIN)
        text = "".join(each for each in text if not unicodedata.combining(each))
    text = text.lower()
    if "'" in text:
        text = _POSSESSIVE.sub("", text)
    return text


def split(folded: str) -> list[str]:
    """Dug-out is two words here, as is O'Dwyer."""
    return _WORD.findall(folded)


def joined(folded: str) -> str:
    """Dug-out as dugout, O'Dwyer as odwyer, and H.M.A.S. as hmas."""
    folded = _JOINER_BETWEEN_LETTERS.sub("", folded)
    return _STOP_BETWEEN_INITIALS.sub("", folded)


def joined_initials(folded: str) -> list[str]:
    """Each run of initials in the text, as one word."""
    if not _STOP_BETWEEN_INITIALS.search(folded):
        return []
    return [joined(initials) for initials in _INITIALS.findall(folded)]


def years_after_circa(folded: str) -> list[str]:
    """Such as "1890s", for each word such as "c1890s"."""
    return _YEAR_AFTER_CIRCA.findall(folded)


def with_and(text: str) -> str:
    return text.replace("&", " and ")


def letters_apart(folded: str) -> str:
    """The accession number ir6120 as ir 6120."""
    return _BETWEEN_LETTER_AND_DIGIT.sub(" ", folded)


def without_zeros(number: str) -> str:
    """1984.0010.0721 as people say it: 1984.10.721."""
    return _LEADING_ZEROS.sub("", number)


@cache
def question_words() -> frozenset[str]:
    return frozenset(" ".join(_lines_of("question_words.txt")).split())


@cache
def synonym_lines() -> list[str]:
    """In Solr's format."""
    return _lines_of("synonyms.txt")


def _lines_of(table: str) -> list[str]:
    lines = Path(__file__).with_name(table).read_text("utf-8").split("\n")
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
