"""The lines of a `_bulk` request, which engines and exports share."""

from hashlib import sha256

from harvester.parsing.jsonl import json_line
from transforms.model import Json

_LONGEST_ID = 512


def bulk_lines(uri: str, doc: Json | None, index: str | None = None) -> bytes:
    key = uri
    if len(uri.encode()) > _LONGEST_ID:
        # One id over the engines' limit would fail its whole request. The document's
        # own `id` stays whole.
        key = sha256(uri.encode()).hexdigest()
    target = {"_index": index, "_id": key} if index else {"_id": key}
    if not doc:
        return json_line({"delete": target})
    return json_line({"index": target}) + json_line(doc)
