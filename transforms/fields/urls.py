"""The museum's URLs are unchecked. Only http(s) ones become links. Others stay text."""

import re
from urllib.parse import quote

from transforms.draft import Draft
from transforms.linked_art import nodes
from transforms.model import Json

_URL = re.compile(
    r"(?i:(https?://[a-z0-9_.-]+(?::[0-9]{1,5})?))([/?#].*)?", re.ASCII | re.DOTALL
)
# Nearly every URL is of this form, which needs no escaping.
_CLEAN = re.compile(r"https?://[a-z0-9.-]+/[\w./~-]*", re.ASCII)
_UNESCAPED = "/?:@!$&'()*+,;=%"
_JOIN = re.compile(r";\s+(?=https?://)", re.IGNORECASE)
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
_FORMATS = {
    "jpg": "image/jpeg",
    "jpeg": "image/jpeg",
    "tif": "image/tiff",
    "tiff": "image/tiff",
    "gif": "image/gif",
    "png": "image/png",
    "webp": "image/webp",
    "htm": "text/html",
    "html": "text/html",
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
    match = _URL.fullmatch(text)
    if not match:
        draft.find("bad-url", field, text)
        return None
    origin, rest = match.groups(default="")
    rest = _STRAY_PERCENT.sub("%25", rest)
    path, mark, fragment = rest.partition("#")
    url = origin + quote(path, _UNESCAPED) + mark + quote(fragment, _UNESCAPED)
    if url != text:
        draft.find("escaped-url", field, text)
    return url


def digital_object(draft: Draft, kind: Json, address: str, field: str) -> Json:
    node: Json = {"type": "DigitalObject", "classified_as": [kind]}
    if not address:
        return node
    if _CLEAN.fullmatch(address):
        node["access_point"] = [{"id": address, "type": "DigitalObject"}]
        ending = address.rpartition(".")[2]
        media_type = _FORMATS.get(ending) or _format(address)
    else:
        _add_addresses(draft, node, address, field)
        formats = {_format(link["id"]) for link in node.get("access_point", ())}
        media_type = formats.pop() if len(formats) == 1 else None
    if media_type:
        node["format"] = media_type
    return node


def _add_addresses(draft: Draft, node: Json, text: str, field: str) -> None:
    """The text may hold several addresses, and any of them may be no URL."""
    addresses = sorted(set(_JOIN.split(text)))
    if addresses != [text]:
        draft.find("joined-values", field, text)
    for address in filter(None, addresses):
        url = web_url(draft, address, field)
        if url:
            nodes.add(node, "access_point", {"id": url, "type": "DigitalObject"})
        else:
            nodes.add(node, "referred_to_by", nodes.statement(address))


def _format(url: str) -> str | None:
    if _MUSEUM_PAGE.fullmatch(url):
        return "text/html"
    match = _ENDING.match(url)
    return _FORMATS.get(match[1].lower()) if match else None
