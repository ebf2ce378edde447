"""The spreadsheet of terms, places and parties, which `--alignments` reads back."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple
from urllib.parse import unquote

from harvester.settings.alignments import Key
from harvester.snapshot.published import Published
from harvester.snapshot.usage import KINDS, TERM_KINDS, Usage, read_usage
from harvester.text.csv_writing import guard, write_csv
from transforms.entities import places
from transforms.rules import Link, alignment_key, built_in_rules

HEADINGS = ("kind", "id", "term", "uses", "uri", "match", "label")


class LinkCells(NamedTuple):
    uri: str = ""
    match: str = ""
    label: str = ""


@dataclass(frozen=True)
class Entry:
    """A term, place or party. It takes one row for each of its links."""

    kind: str
    id_cell: str
    term_cell: str
    uses: int
    links: list[LinkCells]
    has_built_in_links: bool
    """Whether its links are just those of our own tables."""

    def row(self, link: LinkCells) -> list[str]:
        return [self.kind, self.id_cell, self.term_cell, str(self.uses), *link]


Entries = dict[Key, Entry]


def read_entries(view: Published) -> Entries:
    """The most used first.

    Spellings that share their links, such as "Tin" and "tin", share an entry, which
    shows the spelling that is used most.
    """
    total_uses: Counter[Key] = Counter()
    commonest: Entries = {}
    for usage in read_usage(view):
        source_id = "" if usage.kind in TERM_KINDS else unquote(usage.name)
        label = usage.doc["_label"]
        key = alignment_key(usage.kind, source_id or label)
        total_uses[key] += usage.uses
        if key not in commonest or usage.uses > commonest[key].uses:
            built_in = _built_in_links(usage)
            commonest[key] = Entry(
                kind=usage.kind,
                id_cell=_id_cell(source_id),
                term_cell=guard(label),
                uses=usage.uses,
                links=_link_cells(usage, built_in),
                has_built_in_links=_targets(usage.links) == _targets(built_in),
            )

    def most_used_first(key: Key) -> tuple[int, int, str]:
        kind, name = key
        return -total_uses[key], KINDS.index(kind), name

    keys = sorted(commonest, key=most_used_first)
    return {key: replace(commonest[key], uses=total_uses[key]) for key in keys}


def write_terms(entries: Entries) -> Iterator[bytes]:
    rows = (entry.row(link) for entry in entries.values() for link in entry.links)
    return write_csv(HEADINGS, rows)


def _id_cell(source_id: str) -> str:
    """A spreadsheet keeps a small whole number as it is."""
    is_whole_number = source_id.isdecimal() and not source_id.startswith("0")
    if is_whole_number and len(source_id) < 10:
        return source_id
    return guard(source_id)


def _link_cells(usage: Usage, built_in: tuple[Link, ...]) -> list[LinkCells]:
    cells = []
    for link in usage.links:
        label = guard(link.label or "")
        cells.append(LinkCells(uri=guard(link.uri), match=link.match, label=label))
    if cells:
        return cells
    if built_in:
        # The link was struck out, and has to stay so when the file is read back.
        return [LinkCells(match="none")]
    return [LinkCells()]


def _built_in_links(usage: Usage) -> tuple[Link, ...]:
    if usage.kind == "place":
        return places.built_in_links(usage.doc)
    if usage.kind in TERM_KINDS:
        return built_in_rules().links(usage.kind, usage.doc["_label"]) or ()
    return ()


def _targets(links: tuple[Link, ...]) -> set[tuple[str, str]]:
    return {(link.uri, link.match) for link in links}
