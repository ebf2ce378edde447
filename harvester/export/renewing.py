"""Brings a filled-in sheet of terms up to date.

The user's rows stay, in their order, and the sheet links just what it linked before.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from harvester.export.terms import HEADINGS, Entry, LinkCells
from harvester.parsing.spreadsheets import Sheet, unguard
from harvester.settings.alignments import Key, is_filled_in, key_of, keys_reached
from harvester.snapshot.usage import KINDS
from harvester.text.csv_writing import guard, write_rows

# Anything else under `uses` is something that a person wrote there.
_COUNT = re.compile(r"[\d\s.,'\u2019]*(?:\d[eE]\+?\d+)?")


class Renewed(NamedTuple):
    chunks: Iterator[bytes]
    added: int
    """How many terms, places and parties the sheet lacked."""


def renew(sheet: Sheet, entries: Mapping[Key, Entry]) -> Renewed:
    widened = sheet.with_columns(HEADINGS)
    rows = [list(row.cells) for row in widened.rows]
    keys = [_key(widened, cells) for cells in rows]
    given = set()
    for cells, key in zip(rows, keys, strict=True):
        if key and is_filled_in(widened.named(cells)):
            given.add(key)

    for cells, key in zip(rows, keys, strict=True):
        if key:
            _renew_cells(widened, cells, _uses(key, given, entries))
    while rows and not any(rows[-1]):
        rows.pop()

    listed = set(keys)
    reached = {other for key in given for other in keys_reached(key, given)}
    added = [key for key in entries if key not in listed]
    for key in added:
        rows += _new_rows(widened, entries[key], follows_a_row=key in reached)
    everything = [*widened.above, widened.headings, *rows]
    return Renewed(chunks=write_rows(everything, sheet.separator), added=len(added))


def _key(sheet: Sheet, cells: list[str]) -> Key | None:
    """None for a row that is not about anything that we count, such as a remark."""
    try:
        kind, name = key_of(sheet.named(cells))
    except ValueError:
        return None
    return (kind, name) if kind in KINDS else None


def _uses(key: Key, given: set[Key], entries: Mapping[Key, Entry]) -> int:
    if key in entries:
        return entries[key].uses
    if key not in given:
        return 0
    reached = keys_reached(key, given)
    return sum(entries[other].uses for other in reached if other in entries)


def _renew_cells(sheet: Sheet, cells: list[str], uses: int) -> None:
    uses_column = sheet.column("uses")
    if _COUNT.fullmatch(cells[uses_column]):
        cells[uses_column] = str(uses)
    # The term is the museum's text, and a spreadsheet may have dropped its guard.
    term_column = sheet.column("term")
    cells[term_column] = guard(unguard(cells[term_column]))


def _new_rows(sheet: Sheet, entry: Entry, follows_a_row: bool) -> Iterator[list[str]]:
    """Only a built-in link is filled in.

    Any other may come from a row that the user has since deleted. And a link of its own
    would stop a term from following the user's row for its singular or plural.
    """
    shows_links = entry.has_built_in_links and not follows_a_row
    for link in entry.links if shows_links else [LinkCells()]:
        cells = [""] * len(sheet.headings)
        for heading, cell in zip(HEADINGS, entry.row(link), strict=True):
            cells[sheet.column(heading)] = cell
        yield cells
