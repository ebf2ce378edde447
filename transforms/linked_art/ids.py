"""The paths of documents, relative to the base URI."""

from hashlib import blake2b
from typing import Any
from urllib.parse import quote

MAX_ID_LENGTH = 100


def is_plain_id(value: Any) -> bool:
    """Whether the id can go into a URI as it is. Nearly all can."""
    return (
        type(value) is str
        and value.isalnum()
        and value.isascii()
        and len(value) <= MAX_ID_LENGTH
    )


def record_id(value: Any) -> str | None:
    """The id as text, or None if no URI can be made from it."""
    if type(value) is int:
        value = str(value)
    if type(value) is not str:
        return None
    text = value.strip()
    if not text.strip("."):
        # Dots alone would be read as a relative path.
        return None
    if len(text) > MAX_ID_LENGTH or not text.isprintable():
        return None
    return text


def record_path(kind: str, source_id: str) -> str:
    name = source_id if is_plain_id(source_id) else quote(source_id, safe="")
    return f"{kind}/{name}"


def path_of(uri: str) -> str:
    """Such as "object/7". Read from the end, so that it holds for any base URI."""
    return "/".join(uri.split("/")[-2:])


def kind_of(uri: str) -> str:
    """Such as "object", from a document's id or path."""
    return uri.split("/")[-2]


def name_of(uri: str) -> str:
    """Such as "7": the last part of a document's id or path."""
    return uri.rpartition("/")[2]


def concept_kind(uri: str) -> str:
    """Such as "material", from the id of a concept: ".../concept/material-1f2e"."""
    return name_of(uri).partition("-")[0]


def text_hash(*parts: str) -> str:
    """Names a derived document.

    Ids outlive their records in the change log, so they must hold no words.
    """
    return blake2b(ascii(parts).encode(), digest_size=10).hexdigest()


def owner_of(uri: str) -> str:
    """The object that a visual work or an event belongs to. Anything else is its own.

    A path gives a path, and an id gives an id.
    """
    kind = kind_of(uri)
    base = uri.removesuffix(path_of(uri))
    if kind == "visual":
        return f"{base}object/{name_of(uri)}"
    if kind == "event":
        object_name = name_of(uri).rpartition("-")[0]
        return f"{base}object/{object_name}"
    return uri
