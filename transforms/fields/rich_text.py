"""A narrative's HTML, sanitised. A video or frame that is removed stays as a link."""

from html.parser import HTMLParser
from typing import Any, NamedTuple

import nh3

from transforms.draft import Draft
from transforms.fields.pages import add_web_link
from transforms.linked_art import aat, nodes
from transforms.model import Json

# Embeds are inside one value, so no limit on a record counts them.
_MOST_EMBEDS = 1000
_ADDRESS_ATTRIBUTES = {
    "iframe": "src",
    "embed": "src",
    "video": "src",
    "audio": "src",
    "source": "src",
    "object": "data",
}


class _Embed(NamedTuple):
    tag: str
    address: str
    title: str


class _EmbedFinder(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: set[_Embed] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _ADDRESS_ATTRIBUTES:
            given = {name: (value or "").strip() for name, value in attrs}
            address = given.get(_ADDRESS_ATTRIBUTES[tag], "")
            title = given.get("title", "")
            self.found.add(_Embed(tag=tag, address=address, title=title))

    def parse_marked_section(self, i: int, report: Any = True) -> int:
        # A browser reads a marked section as a comment. The standard library raises
        # on one that it does not know.
        return self.parse_bogus_comment(i)


def add_description(draft: Draft, doc: Json, value: Any) -> None:
    source = draft.text(value, "description")
    html = nh3.clean(source).strip()
    if html:
        statement = nodes.statement(html, aat.DESCRIPTION)
        statement["format"] = "text/html"
        doc["referred_to_by"] = [statement]
    for embed in _embeds(source):
        address = embed.address
        draft.find("removed-embed", "description", address or f"<{embed.tag}>")
        if address.startswith("//"):
            address = "https:" + address
        if address:
            add_web_link(draft, doc, address, "description", embed.title)


def _embeds(html: str) -> list[_Embed]:
    lowered = html.lower()
    if not any(f"<{tag}" in lowered for tag in _ADDRESS_ATTRIBUTES):
        return []
    finder = _EmbedFinder()
    finder.feed(html)
    return sorted(finder.found)[:_MOST_EMBEDS]
