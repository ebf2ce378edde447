"""The lines of a `_bulk` request, which engines and exports share."""

from harvester.parsing.jsonl import json_line
from transforms.model import Json


def bulk_lines(uri: str, doc: Json | None, index: str | None = None) -> bytes:
    target = {"_index": index, "_id": uri} if index else {"_id": uri}
    return json_line({"index": target}) + json_line(doc) if doc else json_line({"delete": target})
