"""The museum's URLs are unchecked. Only http(s) ones become links; the rest stay text."""

import re
from urllib.parse import quote

from transforms.draft import Draft
from transforms.linked_art import nodes
from transforms.model import Json

_URL = re.compile(r"(?i:(https?://[a-z0-9_.-]+(?::[0-9]{1,5})?))([/?#].*)?", re.ASCII | re.DOTALL)
_CLEAN = re.compile(r"https?://[a-z0-9.-]+/[\w./~-]*", re.ASCII)
_JOIN = re.compile(r";\s+(?=https?://)", re.IGNORECASE)
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")


def web_url(draft: Draft, text: str, field: str) -> str | None:
    """The text as a valid URI, escaped where it has to be."""
    if _CLEAN.fullmatch(text):
        return text
    if not (match := _URL.fullmatch(text)):
        draft.find("bad-url", field, text)
        return None
    pieces = _STRAY_PERCENT.sub("%25", match[2] or "").split("#", 1)
    url = match[1] + "#".join(quote(piece, safe="/?:@!$&'()*+,;=%") for piece in pieces)
    if url != text:
        draft.find("escaped-url", field, text)
    return url


def digital_object(draft: Draft, kind: Json, address: str, field: str) -> Json:
    node: Json = {"type": "DigitalObject", "classified_as": [kind]}
    addresses = sorted(set(_JOIN.split(address))) if ";" in address else [address]
    if addresses != [address]:
        draft.find("joined-values", field, address)
    for each in filter(None, addresses):
        if url := web_url(draft, each, field):
            nodes.add(node, "access_point", {"id": url, "type": "DigitalObject"})
        else:
            nodes.add(node, "referred_to_by", nodes.statement(each))
    return node
