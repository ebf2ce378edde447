"""The links in a title. The museum's loader misses some, and serves their markup."""

import re
from html.parser import HTMLParser
from typing import NamedTuple

_TAG = re.compile(r"(?i)</?(a|br|p|b|i|em|strong|span)(\s[^<>]*)?/?>")
_MOST_ANCHORS = 100


class Anchor(NamedTuple):
    address: str
    """As it is written, and not yet checked."""
    label: str


def read(title: str) -> tuple[str, list[Anchor]]:
    """Its words, and its links. A link with no label takes the words of the title."""
    if not _TAG.search(title):
        return title, []
    reader = _Reader()
    reader.feed(title)
    reader.close()
    words = _joined(reader.texts)
    return words, [
        Anchor(address=address.strip(), label=_joined(texts) or words)
        for address, texts in reader.links[:_MOST_ANCHORS]
    ]


def _joined(texts: list[str]) -> str:
    return " ".join("".join(texts).split())


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []
        self.links: list[tuple[str, list[str]]] = []
        self._label: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        address = dict(attrs).get("href")
        if tag == "a" and address:
            self._label = []
            self.links.append((address, self._label))
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == "a":
            self._label = []

    def handle_data(self, data: str) -> None:
        self.texts.append(data)
        self._label.append(data)
