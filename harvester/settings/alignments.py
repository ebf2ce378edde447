"""Reads the spreadsheet that `harvest terms` writes, once people have filled it in."""

import re
from collections.abc import Callable

from harvester.parsing.spreadsheets import read_csv
from harvester.settings.authorities import entity_uri
from transforms.linked_art.ids import record_id
from transforms.rules import ALIGNED_KINDS, Alignments, Link, alignment_key

_RECORD_KINDS = ("place", "party")
_MOST_ERRORS = 5
# What a spreadsheet or pandas makes of a whole number.
_FORMATTED_NUMBER = re.compile(
    r"([1-9]\d{0,2}(?:[,.' \u00a0\u202f]\d{3})+|[1-9]\d*)(?:[.,]0{1,2})?"
)
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+[eE]\+\d+")

_LineOfLink = dict[Link | None, int]


def parse_alignments(text: str, on_accent: Callable[[int, str], None]) -> Alignments:
    """Raises ValueError, naming the bad rows.

    `on_accent` is given the line and term of each link whose term is not plain ASCII.
    """
    found: dict[tuple[str, str], _LineOfLink] = {}
    errors = []
    rows = read_csv(text, needed={"kind", "uri", "match"}, optional={"term", "id"})
    for line, row in rows:
        if not row["uri"] and not row["match"]:
            continue
        try:
            key = _key(row)
            link = _link(row)
            earlier = found.setdefault(key, {})
            _check_agrees(link, earlier)
        except ValueError as error:
            errors.append(f"line {line}: {error}")
            continue
        earlier[link] = line
        _, term = key
        if not term.isascii():
            on_accent(line, row["term"])
    if errors:
        raise ValueError(_summarised(errors))
    return {key: _without_struck_out(links) for key, links in found.items()}


def _without_struck_out(links: _LineOfLink) -> tuple[Link, ...]:
    return tuple(link for link in links if link is not None)


def _summarised(errors: list[str]) -> str:
    summary = "; ".join(errors[:_MOST_ERRORS])
    if len(errors) > _MOST_ERRORS:
        summary += f"; and {len(errors) - _MOST_ERRORS:,} more rows"
    return summary


def _key(row: dict[str, str]) -> tuple[str, str]:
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
            "format that column as text"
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
