"""Keys under which different spellings of one term or place name meet."""

import re
import unicodedata

_NON_SPECIFIC = re.compile(r"(?: ?[-\u2013\u2014,:(] ?| )non[ -]?specific\)?$")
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
# The ending of a singular, and of its plural.
_PLURALS = (
    ("", "s"),
    ("ss", "sses"),
    ("as", "ases"),
    ("sh", "shes"),
    ("ch", "ches"),
    ("x", "xes"),
    ("o", "oes"),
    ("y", "ies"),
    ("f", "ves"),
    ("fe", "ves"),
    ("tooth", "teeth"),
)
# How a character of UTF-8 begins, once it is read as Windows-1252 or Mac Roman.
_MAY_BE_MISENCODED = re.compile("[\xc2-\xef][^\x00-\x7f]|\u221a|\u201a\xc4")


def fold(term: str) -> str:
    return " ".join(term.casefold().split())


def is_placeholder(name: str) -> bool:
    return len(name) < 16 and name.lower() in _PLACEHOLDERS


def plain_term(term: str) -> str:
    """Folded. "Metal - non specific" is the museum's way to say metal."""
    return _NON_SPECIFIC.sub("", fold(term))


def term_key(term: str) -> str:
    """The plain term, without spaces, hyphens or apostrophes."""
    words = unicodedata.normalize("NFC", plain_term(term)).split()
    return "".join(words).translate(_IGNORED)


def other_numbers(key: str) -> set[str]:
    """The key's possible singulars and plurals.

    Stemming would take capes for caps, and planes for plans.
    """
    forms = set()
    for singular, plural in _PLURALS:
        if key.endswith(plural) and not key.endswith("ss"):
            forms.add(key.removesuffix(plural) + singular)
        would_double_s = singular == "" and key.endswith("s")
        if key.endswith(singular) and not would_double_s:
            forms.add(key.removesuffix(singular) + plural)
    return forms


def place_key(name: str) -> str:
    """Without case, accents or punctuation, and with St and Mt written out."""
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    unaccented = "".join(c for c in decomposed if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", unaccented)
    return "".join(_SHORT_FORMS.get(word, word) for word in words)


def mended(text: str) -> str:
    """Düsseldorf, for the DÃ¼sseldorf that a wrong code page has made of it."""
    if text.isascii() or not _MAY_BE_MISENCODED.search(text):
        return text
    import ftfy

    return "\n".join(map(ftfy.fix_encoding, text.split("\n")))
