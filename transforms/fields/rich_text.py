"""A narrative's HTML, sanitised. What the sanitiser takes out of view, such as a video, stays as a link."""

from html.parser import HTMLParser
from typing import Any

import nh3

from transforms.draft import Draft
from transforms.fields.pages import add_web_link
from transforms.linked_art import aat, nodes
from transforms.model import Json

# Embeds are inside one value, so no limit on a record counts them.
_MOST_EMBEDS = 1000
_EMBEDS = {
    "iframe": "src",
    "embed": "src",
    "video": "src",
    "audio": "src",
    "source": "src",
    "object": "data",
}


class _Embeds(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: set[tuple[str, str, str]] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _EMBEDS:
            given = {name: (value or "").strip() for name, value in attrs}
            self.found.add((tag, given.get(_EMBEDS[tag], ""), given.get("title", "")))

    def parse_marked_section(self, i: int, report: Any = True) -> int:
        # As a browser reads it. The standard library raises on one that it does not know.
        return self.parse_bogus_comment(i)


def add_description(draft: Draft, doc: Json, value: Any) -> None:
    source = draft.text(value, "description")
    if html := nh3.clean(source).strip():
        doc["referred_to_by"] = [
            {**nodes.statement(html, aat.DESCRIPTION), "format": "text/html"}
        ]
    embeds = _Embeds()
    if any(f"<{tag}" in source.lower() for tag in _EMBEDS):
        embeds.feed(source)
    for tag, address, title in sorted(embeds.found)[:_MOST_EMBEDS]:
        draft.find("removed-embed", "description", address or f"<{tag}>")
        if address:
            add_web_link(
                draft,
                doc,
                "https:" * address.startswith("//") + address,
                "description",
                title,
            )
