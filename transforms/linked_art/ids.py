"""The paths of documents, relative to the base URI."""

from hashlib import blake2b
from typing import Any
from urllib.parse import quote

MAX_ID_LENGTH = 100


def is_plain_id(value: Any) -> bool:
    """As nearly all are: it goes into a URI as it is."""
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
    # Dots alone would be read as a relative path.
    return (
        text
        if text.strip(".") and len(text) <= MAX_ID_LENGTH and text.isprintable()
        else None
    )


def record_path(kind: str, source_id: str) -> str:
    return (
        f"{kind}/{source_id if is_plain_id(source_id) else quote(source_id, safe='')}"
    )


def path_of(uri: str) -> str:
    """Such as "object/7". Read from the end, so that it holds for any base URI."""
    return "/".join(uri.split("/")[-2:])


def kind_of(uri: str) -> str:
    """Such as "object", from a document's id or path."""
    return uri.split("/")[-2]


def name_of(uri: str) -> str:
    """Such as "7": the last part of a document's id or path."""
    return uri.rpartition("/")[2]


def text_hash(*parts: str) -> str:
    """Names a derived document. Ids outlive their records in the change log, so they hold no words."""
    return blake2b(ascii(parts).encode(), digest_size=10).hexdigest()
