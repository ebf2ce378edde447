"""The order of titles, which the embedded search and the engines share."""

from harvester.text import words
from transforms.linked_art.ids import path_of
from transforms.model import Json

_LONGEST_KEY = 200


def title_key(title: str) -> str:
    """The same for titles that differ only in case, accents or punctuation."""
    return " ".join(words.split(words.with_and(words.fold(title[:_LONGEST_KEY]))))


def title_sort(doc: Json) -> str:
    """Untitled records come last. Two spaces put a title before any that extends it."""
    is_untitled = not doc["has_title"]
    return f"{is_untitled:d} {title_key(doc['title'])}  {path_of(doc['id'])}"
