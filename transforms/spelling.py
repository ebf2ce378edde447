"""Keys under which different spellings of one term or place name meet."""

import re
import unicodedata

_NON_SPECIFIC = re.compile(r"\s*[-\u2013,(]\s*non[ -]?specific\)?\s*$")
_SHORT_FORMS = {"st": "saint", "mt": "mount"}
_PLURALS = (
    *((ending, ending + "es") for ending in ("ss", "sh", "ch", "x", "o")),
    *(("", "s"), ("y", "ies"), ("f", "ves"), ("fe", "ves")),
)


def fold(term: str) -> str:
    return " ".join(term.casefold().split())


def term_key(term: str) -> str:
    """Without case, spaces or hyphens. "Metal - non specific" is metal."""
    return "".join(_NON_SPECIFIC.sub("", unicodedata.normalize("NFC", fold(term))).split()).replace("-", "")


def other_numbers(key: str) -> set[str]:
    """The key's possible singulars, or else its plurals. Stemming would take capes for caps, and planes for plans."""
    if key.endswith("s") and not key.endswith("ss"):
        return {key.removesuffix(many) + one for one, many in _PLURALS if key.endswith(many)}
    return {key.removesuffix(one) + many for one, many in _PLURALS if key.endswith(one)}


def place_key(name: str) -> str:
    """Without case, accents or punctuation, and with St and Mt written out."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return "".join(_SHORT_FORMS.get(word, word) for word in re.findall(r"[^\W_]+", letters))
