"""Reads CSV as spreadsheets save it, without the guards that an export gave it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

_FORMULA = re.compile(
    r"[\t\r\n]|[\s\x00-\x1f\u200b\ufeff]*[=+@\-\uff1d\uff0b\uff0d\uff20]"
)
_GUARD_AFTER_BREAK = re.compile(r"""([;\t\r\n][ "]*)'(?=[=+@-])""")
# Excel would read 1985.0010 as a number and drop its last zero, or 3-4 as a date.
_NUMBER_OR_DATE = re.compile(r"[\d\s.,:/%eE-]*\d[\d\s.,:/%eE-]*")
_SEPARATORS = ",;\t|"
_HEADINGS_WITHIN_LINES = 49


def unguard(cell: str) -> str:
    if "'" not in cell:
        return cell
    if cell.startswith("'") and needs_guard(cell[1:]):
        cell = cell[1:]
    return _GUARD_AFTER_BREAK.sub(r"\1", cell)


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would take the text for a formula, a number or a date."""
    if _FORMULA.match(text):
        return True
    if len(text) >= 40 or text.count(".") >= 2:
        return False
    return bool(_NUMBER_OR_DATE.fullmatch(text))


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Every cell of a CSV file, as it was written."""

    separator: str
    above: list[list[str]]
    """The rows above the headings, such as a title."""
    headings: list[str]
    rows: list[Row]
    wanted: Set[str]
    """The names of the columns that `named` gives."""

    @cached_property
    def _names(self) -> list[str]:
        return _names_of(self.headings)

    def column(self, name: str) -> int:
        return self._names.index(name)

    def named(self, cells: list[str]) -> dict[str, str]:
        named = dict.fromkeys(self.wanted, "")
        for name, cell in zip(self._names, cells, strict=False):
            if name in named:
                named[name] = unguard(cell.strip())
        return named

    def repeats_headings(self, cells: list[str]) -> bool:
        return _names_of(cells) == self._names

    def with_columns(self, names: Sequence[str]) -> "Sheet":
        """With every row at full width, and any of these columns that it lacks.

        They go to the right of every cell, even of one that has no heading.
        """
        widths = [len(row.cells) for row in self.rows]
        width = max([len(self.headings), *widths])
        missing = [name for name in names if name not in self._names]
        headings = _padded(self.headings, width) + missing
        rows = []
        for row in self.rows:
            if self.repeats_headings(row.cells):
                cells = headings
            else:
                cells = _padded(row.cells, len(headings))
            rows.append(Row(line=row.line, cells=cells))
        return replace(self, headings=headings, rows=rows)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def read_sheet(text: str, needed: Set[str], optional: Set[str]) -> Sheet:
    """Raises ValueError."""
    sheet, rows = _open_sheet(text, needed, optional)
    return replace(sheet, rows=list(rows))


def _open_sheet(
    text: str, needed: Set[str], optional: Set[str]
) -> tuple[Sheet, Iterator[Row]]:
    """The sheet as far as its headings, and the rows that are yet to be read."""
    separator = _find_separator(text, needed)
    if separator is None:
        raise ValueError(
            f"no row near the top has the headings {', '.join(sorted(needed))}. "
            "Is it a CSV file?"
        )
    wanted = needed | optional
    rows = _rows(text, separator, strict=True)
    above = []
    row = next(rows)
    while not _is_headings(row, needed):
        above.append(row.cells)
        row = next(rows)
    _check_distinct(row, wanted)
    sheet = Sheet(
        separator=separator,
        above=above,
        headings=row.cells,
        rows=[],
        wanted=wanted,
    )
    return sheet, rows


def read_csv(
    text: str, needed: Set[str], optional: Set[str]
) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and cells of each row under the headings. Raises ValueError."""
    sheet, rows = _open_sheet(text, needed, optional)
    for row in rows:
        if not sheet.repeats_headings(row.cells):
            yield row.line, sheet.named(row.cells)


def _rows(text: str, separator: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
    )
    line = 1
    try:
        for cells in reader:
            yield Row(line=line, cells=cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {line}: a quotation mark is misplaced or never closed ({error})"
        ) from None


def _check_distinct(headings: Row, wanted: Set[str]) -> None:
    names = _names_of(headings.cells)
    for name in sorted(wanted):
        if names.count(name) > 1:
            raise ValueError(f"line {headings.line}: two columns are headed {name}")


def _names_of(headings: list[str]) -> list[str]:
    return [cell.strip().strip("\ufeff").lower() for cell in headings]


def _is_headings(row: Row, needed: Set[str]) -> bool:
    return needed <= set(_names_of(row.cells))


def _find_separator(text: str, needed: Set[str]) -> str | None:
    """The one under which a row near the top has the headings."""
    for separator in _SEPARATORS:
        top = islice(_rows(text, separator, strict=False), _HEADINGS_WITHIN_LINES)
        with suppress(ValueError):
            if any(_is_headings(row, needed) for row in top):
                return separator
    return None
