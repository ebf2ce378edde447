"""Reads the spreadsheet that `harvest terms` writes, once people have filled it in."""

import re
from collections.abc import Sequence, Set
from functools import lru_cache
from typing import NamedTuple

from harvester.parsing.spreadsheets import read_csv
from harvester.settings.authorities import entity_uri
from transforms.linked_art.ids import record_id
from transforms.rules import ALIGNED_KINDS, Alignments, Link, alignment_key
from transforms.spelling import other_numbers

NEEDED_HEADINGS = frozenset({"kind", "uri", "match"})
OPTIONAL_HEADINGS = frozenset({"term", "id"})
_RECORD_KINDS = ("place", "party")
_MOST_ERRORS = 5
# What a spreadsheet or pandas makes of a whole number.
_FORMATTED_NUMBER = re.compile(
    r"([1-9]\d{0,2}(?:[,.' \u00a0\u202f]\d{3})+|[1-9]\d*)(?:[.,]0{1,2})?"
)
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+[eE]\+\d+")

Key = tuple[str, str]
"""From `alignment_key`."""
_LineOfLink = dict[Link | None, int]


class AlignmentRow(NamedTuple):
    line: int
    kind: str
    name: str
    """The term or the id, as it was written."""
    key: Key
    link: Link | None
    """None strikes our link out."""


# A run asks twice: before it maps, and again to see what the rows matched.
@lru_cache(maxsize=1)
def parse_rows(text: str) -> Sequence[AlignmentRow]:
    """Those that are filled in. Raises ValueError, naming the bad rows."""
    found: dict[Key, _LineOfLink] = {}
    rows = []
    errors = []
    for line, cells in read_csv(text, NEEDED_HEADINGS, OPTIONAL_HEADINGS):
        if not is_filled_in(cells):
            continue
        try:
            key = key_of(cells)
            link = _link(cells)
            earlier = found.setdefault(key, {})
            _check_agrees(link, earlier)
        except ValueError as error:
            errors.append(f"line {line}: {error}")
            continue
        earlier[link] = line
        kind, _ = key
        name = cells["id"] if kind in _RECORD_KINDS else cells["term"]
        rows.append(AlignmentRow(line=line, kind=kind, name=name, key=key, link=link))
    if errors:
        raise ValueError(_summarised(errors))
    return rows


def as_alignments(rows: Sequence[AlignmentRow]) -> Alignments:
    alignments: dict[Key, tuple[Link, ...]] = {}
    for row in rows:
        links = alignments.setdefault(row.key, ())
        if row.link and row.link not in links:
            alignments[row.key] = (*links, row.link)
    return alignments


def is_filled_in(cells: dict[str, str]) -> bool:
    return bool(cells["uri"] or cells["match"])


def keys_reached(key: Key, given: Set[Key]) -> set[Key]:
    """A row's own key, and any singular or plural that has no row among `given`."""
    kind, name = key
    if kind in _RECORD_KINDS:
        return {key}
    others = {(kind, other) for other in other_numbers(name)}
    return {key} | {other for other in others if other not in given}


def _summarised(errors: list[str]) -> str:
    summary = "; ".join(errors[:_MOST_ERRORS])
    if len(errors) > _MOST_ERRORS:
        summary += f"; and {len(errors) - _MOST_ERRORS:,} more rows"
    return summary


def key_of(row: dict[str, str]) -> Key:
    """Raises ValueError."""
    kind = row["kind"].lower()
    if kind in _RECORD_KINDS:
        return alignment_key(kind, _source_id(kind, row["id"]))
    if kind not in ALIGNED_KINDS:
        kinds = ", ".join(ALIGNED_KINDS + _RECORD_KINDS)
        raise ValueError(f"the kind {row['kind'][:40]!r} is not one of {kinds}")
    if not row["term"]:
        raise ValueError(f"a {kind} needs its term")
    return alignment_key(kind, row["term"])


def _source_id(kind: str, cell: str) -> str:
    number = _FORMATTED_NUMBER.fullmatch(cell)
    if number:
        cell = re.sub(r"\D", "", number[1])
    source_id = record_id(cell)
    if not source_id:
        raise ValueError(f"a {kind} needs its id")
    if _ROUNDED_NUMBER.fullmatch(source_id):
        raise ValueError(
            f"a spreadsheet has rounded the id to {source_id}; "
            "format that column as text, and type the id again"
        )
    return source_id


def _link(row: dict[str, str]) -> Link | None:
    """None strikes our link out."""
    match = row["match"].lower()
    if match == "none":
        return None
    if match not in ("exact", "broader"):
        raise ValueError(
            f"match must be exact, broader or none, not {row['match'][:40]!r}"
        )
    if not row["uri"]:
        raise ValueError(
            f"it is marked {match} but has no uri. "
            "To strike a link out, write none under match"
        )
    if match == "broader" and row["kind"].lower() == "party":
        raise ValueError("a party can only be an exact match")
    return Link(entity_uri(row["uri"]), match)


def _check_agrees(link: Link | None, earlier: _LineOfLink) -> None:
    for other, line in earlier.items():
        if _contradicts(link, other):
            raise ValueError(f"it contradicts line {line}")


def _contradicts(one: Link | None, other: Link | None) -> bool:
    """Striking out and linking contradict each other, as do two matches to one uri."""
    if one == other:
        return False
    if one is None or other is None:
        return True
    return one.uri == other.uri
