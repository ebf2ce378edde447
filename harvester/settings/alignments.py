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


def parse_alignments(text: str, on_accent: Callable[[int, str], None]) -> Alignments:
    """Raises ValueError, naming the bad rows. `on_accent` hears of each linked term that is not plain ASCII."""
    found: dict[tuple[str, str], dict[Link | None, int]] = {}
    errors = []
    for line, row in read_csv(text, {"kind", "uri", "match"}, {"term", "id"}):
        if not (row["uri"] or row["match"]):
            continue
        try:
            key, link = _key(row), _link(row)
            earlier = found.setdefault(key, {})
            if clashes := [
                number for other, number in earlier.items() if _contradicts(link, other)
            ]:
                raise ValueError(f"it contradicts line {clashes[0]}")
            earlier[link] = line
        except ValueError as error:
            errors.append(f"line {line}: {error}")
            continue
        if not key[1].isascii():
            on_accent(line, row["term"])
    if errors:
        more = f"; and {len(errors) - _MOST_ERRORS:,} more rows" * (
            len(errors) > _MOST_ERRORS
        )
        raise ValueError("; ".join(errors[:_MOST_ERRORS]) + more)
    return {key: tuple(filter(None, links)) for key, links in found.items()}


def _key(row: dict[str, str]) -> tuple[str, str]:
    kind = row["kind"].lower()
    if kind in _RECORD_KINDS:
        number = _FORMATTED_NUMBER.fullmatch(row["id"])
        if not (
            source_id := record_id(
                re.sub(r"\D", "", number[1]) if number else row["id"]
            )
        ):
            raise ValueError(f"a {kind} needs its id")
        if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", source_id):
            raise ValueError(
                f"a spreadsheet has rounded the id to {source_id}; format that column as text"
            )
        return alignment_key(kind, source_id)
    if kind not in ALIGNED_KINDS:
        raise ValueError(
            f"the kind {row['kind'][:40]!r} is not one of {', '.join(ALIGNED_KINDS + _RECORD_KINDS)}"
        )
    if not row["term"]:
        raise ValueError(f"a {kind} needs its term")
    return alignment_key(kind, row["term"])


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
            f"it is marked {match} but has no uri. To strike a link out, write none under match"
        )
    if match == "broader" and row["kind"].lower() == "party":
        raise ValueError("a party can only be an exact match")
    return Link(entity_uri(row["uri"]), match)


def _contradicts(one: Link | None, other: Link | None) -> bool:
    """Striking out and linking contradict each other, as do two matches to one uri."""
    return one != other and (one is None or other is None or one.uri == other.uri)
