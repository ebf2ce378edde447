"""A search document as the text that FTS5 indexes, in one column for each weight."""

import re

from harvester.text import words
from harvester.text.decades import decades
from harvester.text.titles import title_key
from transforms.fields.regions import full_name
from transforms.model import Json

WEIGHTS = {
    "title": 12,
    "accession": 12,
    "types": 4,
    "materials": 2,
    "places": 2,
    "makers": 3,
    "names": 3,
    "context": 1,
    "text": 1,
    # The significance statement, which a whole collection shares.
    "shared": 0.1,
    # A token for each facet value, to filter by.
    "facets": 0,
}
# A bar between two values keeps a phrase from spanning them. An underscore begins a
# facet's token. Neither can come from a record or a query.
TOKENIZER = "ascii tokenchars '|_'"

_NOT_A_WORD = re.compile(r"[^\w\n]|_")
_WITH_JOINER = re.compile(r"\b\w+(?:[-']\w+)+")


def columns(doc: Json, facet_numbers: list[int]) -> dict[str, str]:
    title = words.fold(doc["title"])
    holders = [doc.get("collection", ""), *doc["galleries"]]
    dates = doc["dates"] + decades(doc)
    places = doc["places"]
    return {
        # Whole in both spellings, so that a phrase finds either.
        "title": _tokens(_distinct(title, words.joined(title))),
        "accession": _tokens(_spellings_of_number(doc.get("accession_number", ""))),
        "types": _tokens(doc["types"]),
        "materials": _tokens(doc["materials"]),
        "places": _tokens(_distinct(*places, *map(full_name, places))),
        "makers": _tokens(doc["makers"]),
        "names": _tokens(doc["people"] + holders),
        "context": _tokens(dates + doc["broader_types"] + doc["within"]),
        "text": _tokens([doc["own_text"]]),
        "shared": _tokens([shared_text(doc)]),
        "facets": " ".join(map(facet_token, facet_numbers)),
    }


def facet_token(number: int) -> str:
    return f"_{number}"


def shared_text(doc: Json) -> str:
    """The part of its text that is not about this record alone."""
    if doc["text"] == doc["own_text"]:
        return ""
    own_lines = set(doc["own_text"].split("\n"))
    return "\n".join(line for line in doc["text"].split("\n") if line not in own_lines)


def accession_key(number: str) -> str:
    return words.without_zeros(words.letters_apart(title_key(number)))


def _spellings_of_number(number: str) -> list[str]:
    folded = words.fold(number)
    apart = words.letters_apart(folded)
    return _distinct(
        folded, apart, words.without_zeros(folded), words.without_zeros(apart)
    )


def _distinct(*values: str) -> list[str]:
    return list(dict.fromkeys(values))


def _tokens(values: list[str]) -> str:
    text = "\n".join(values).strip()
    if not text:
        return ""
    folded = words.with_and(words.fold(text))
    other_spellings = [
        *_joined_spellings(folded),
        *words.joined_initials(folded),
        *words.years_after_circa(folded),
    ]
    folded = "\n".join([folded, *other_spellings])
    if folded.isascii():
        # The tokenizer knows the rest of ASCII's punctuation.
        folded = folded.replace("_", " ").replace("|", " ")
    else:
        folded = _NOT_A_WORD.sub(" ", folded)
    return folded.replace("\n", " | ")


def _joined_spellings(folded: str) -> list[str]:
    """Such as "dugout", for each word such as "dug-out"."""
    if "-" not in folded and "'" not in folded:
        return []
    found = _WITH_JOINER.findall(folded)
    return [words.joined(word) for word in found if words.joined(word) != word]
