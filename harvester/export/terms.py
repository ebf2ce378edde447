"""The spreadsheet of terms, places and parties, which `--alignments` reads back."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import unquote

from harvester.parsing.spreadsheets import guard, write_csv
from harvester.snapshot.published import Published
from harvester.snapshot.usage import KINDS, TERM_KINDS, Usage, read_usage
from transforms.entities import places
from transforms.rules import alignment_key, built_in_rules

HEADINGS = ("kind", "id", "term", "uses", "uri", "match", "label")

_Key = tuple[str, str]
"""From `alignment_key`."""


class _LinkCells(NamedTuple):
    uri: str = ""
    match: str = ""
    label: str = ""


@dataclass
class _Entry:
    """A term, place or party. It takes one row for each of its links."""

    kind: str
    id_cell: str
    term_cell: str
    links: list[_LinkCells]
    uses: int
    """Of this spelling alone."""


def write_terms(view: Published) -> Iterator[bytes]:
    """Spellings that share their links, such as "Tin" and "tin", share a row.

    The row shows the spelling that is used most.
    """
    total_uses: Counter[_Key] = Counter()
    entries: dict[_Key, _Entry] = {}
    for usage in read_usage(view):
        source_id = "" if usage.kind in TERM_KINDS else unquote(usage.name)
        label = usage.doc["_label"]
        key = alignment_key(usage.kind, source_id or label)
        total_uses[key] += usage.uses
        if key not in entries or usage.uses > entries[key].uses:
            entries[key] = _Entry(
                kind=usage.kind,
                id_cell=_id_cell(source_id),
                term_cell=guard(label),
                links=_link_cells(usage, view.is_mapped_as_today),
                uses=usage.uses,
            )
    return write_csv(HEADINGS, _rows(entries, total_uses))


def _rows(entries: dict[_Key, _Entry], uses: Counter[_Key]) -> Iterator[list[str]]:
    def most_used_first(key: _Key) -> tuple[int, int, str]:
        kind, name = key
        return -uses[key], KINDS.index(kind), name

    for key in sorted(entries, key=most_used_first):
        entry = entries[key]
        start = [entry.kind, entry.id_cell, entry.term_cell, str(uses[key])]
        for link in entry.links:
            yield [*start, link.uri, link.match, link.label]


def _id_cell(source_id: str) -> str:
    """A spreadsheet keeps a small whole number as it is."""
    is_whole_number = source_id.isdecimal() and not source_id.startswith("0")
    if is_whole_number and len(source_id) < 10:
        return source_id
    return guard(source_id)


def _link_cells(usage: Usage, is_mapped_as_today: bool) -> list[_LinkCells]:
    cells = []
    for link in usage.links:
        label = guard(link.label or "")
        cells.append(_LinkCells(uri=guard(link.uri), match=link.match, label=label))
    if cells:
        return cells
    if is_mapped_as_today and _has_built_in_link(usage):
        # The link was struck out, and has to stay so when the file is read back.
        return [_LinkCells(match="none")]
    return [_LinkCells()]


def _has_built_in_link(usage: Usage) -> bool:
    if usage.kind == "place":
        return bool(places.built_in_links(usage.doc))
    if usage.kind in TERM_KINDS:
        return bool(built_in_rules().links(usage.kind, usage.doc["_label"]))
    return False
