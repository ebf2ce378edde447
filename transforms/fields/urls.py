"""The museum's URLs are unchecked. Only http(s) ones become links; the rest stay text."""

import re
from urllib.parse import quote

from transforms.draft import Draft
from transforms.linked_art import nodes
from transforms.model import Json

_URL = re.compile(
    r"(?i:(https?://[a-z0-9_.-]+(?::[0-9]{1,5})?))([/?#].*)?", re.ASCII | re.DOTALL
)
_CLEAN = re.compile(r"https?://[a-z0-9.-]+/[\w./~-]*", re.ASCII)
_JOIN = re.compile(r";\s+(?=https?://)", re.IGNORECASE)
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
_FORMATS = {
    **dict.fromkeys(("jpg", "jpeg"), "image/jpeg"),
    **dict.fromkeys(("tif", "tiff"), "image/tiff"),
    **dict.fromkeys(("htm", "html"), "text/html"),
    **{ending: f"image/{ending}" for ending in ("gif", "png", "webp")},
    "pdf": "application/pdf",
    "mp3": "audio/mpeg",
    "mp4": "video/mp4",
}
_ENDING = re.compile(r"https?://[^/?#]+/[^?#]*\.(\w{3,4})(?:[?#]|$)", re.IGNORECASE)
_MUSEUM_PAGE = re.compile(
    r"https?://collectionsearch\.nma\.gov\.au/(?:object|s/hw/EMU\.EMUIRN)/\w+"
)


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
    if not address:
        return node
    if _CLEAN.fullmatch(address):
        node["access_point"] = [{"id": address, "type": "DigitalObject"}]
        if media_type := _FORMATS.get(address.rpartition(".")[2]) or _format(address):
            node["format"] = media_type
        return node
    addresses = sorted(set(_JOIN.split(address))) if ";" in address else [address]
    if addresses != [address]:
        draft.find("joined-values", field, address)
    for each in filter(None, addresses):
        if url := web_url(draft, each, field):
            nodes.add(node, "access_point", {"id": url, "type": "DigitalObject"})
        else:
            nodes.add(node, "referred_to_by", nodes.statement(each))
    formats = {_format(link["id"]) for link in node.get("access_point", ())}
    if len(formats) == 1 and (media_type := formats.pop()):
        node["format"] = media_type
    return node


def _format(url: str) -> str | None:
    if _MUSEUM_PAGE.fullmatch(url):
        return "text/html"
    return _FORMATS.get(match[1].lower()) if (match := _ENDING.match(url)) else None
