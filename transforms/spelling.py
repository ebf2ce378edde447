"""Keys under which different spellings of one term or place name meet."""

import re
import unicodedata

_NON_SPECIFIC = re.compile(r"\s*[-\u2013,(]\s*non[ -]?specific\)?\s*$")
_IGNORED = str.maketrans("", "", "-'\u2019")
_PLACEHOLDERS = frozenset(
    {
        "not provided",
        "unknown",
        "not known",
        "not recorded",
        "not stated",
        "unidentified",
    }
)
_SHORT_FORMS = {"st": "saint", "mt": "mount"}
_PLURALS = (
    *((ending, ending + "es") for ending in ("ss", "as", "sh", "ch", "x", "o")),
    *(("", "s"), ("y", "ies"), ("f", "ves"), ("fe", "ves"), ("tooth", "teeth")),
)


def fold(term: str) -> str:
    return " ".join(term.casefold().split())


def is_placeholder(name: str) -> bool:
    return len(name) < 16 and name.lower() in _PLACEHOLDERS


def term_key(term: str) -> str:
    """Without case, spaces, hyphens or apostrophes. "Metal - non specific" is metal."""
    return "".join(
        _NON_SPECIFIC.sub("", unicodedata.normalize("NFC", fold(term))).split()
    ).translate(_IGNORED)


def other_numbers(key: str) -> set[str]:
    """The key's possible singulars and plurals. Stemming would take capes for caps, and planes for plans."""
    singulars = {
        key.removesuffix(many) + one
        for one, many in _PLURALS
        if key.endswith(many) and key[-2:] != "ss"
    }
    plurals = {
        key.removesuffix(one) + many
        for one, many in _PLURALS
        if key.endswith(one) and (one or key[-1:] != "s")
    }
    return singulars | plurals


def place_key(name: str) -> str:
    """Without case, accents or punctuation, and with St and Mt written out."""
    letters = "".join(
        c
        for c in unicodedata.normalize("NFKD", name.casefold())
        if not unicodedata.combining(c)
    )
    return "".join(
        _SHORT_FORMS.get(word, word) for word in re.findall(r"[^\W_]+", letters)
    )
