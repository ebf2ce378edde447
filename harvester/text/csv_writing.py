"""Writes CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from harvester.parsing.spreadsheets import needs_guard

# Excel breaks the row at a longer cell.
_LONGEST_CELL = 32_000
# Where the list separator is a semicolon, Excel starts a new cell after one, even
# inside our quotes.
_FORMULA_AFTER_BREAK = re.compile(r"""([;\t\r\n][ "]*)(?=[=+@-])""")
# A spreadsheet shows a longer one with an exponent, and drops a leading zero.
_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")


def guard(text: str) -> str:
    """Adds the apostrophes that make a spreadsheet take the cell for text."""
    text = text.replace("\0", "")
    text = _FORMULA_AFTER_BREAK.sub(r"\1'", text)
    text = _cut_to_fit(text)
    is_kept = _WHOLE_NUMBER.fullmatch(text) or not needs_guard(text)
    return text if is_kept else "'" + text


def _cut_to_fit(text: str) -> str:
    """Excel measures a cell in UTF-16, where a character takes one unit or two."""
    if len(text) <= _LONGEST_CELL // 2:
        return text
    utf16 = text.encode("utf-16-le")
    most_bytes = 2 * _LONGEST_CELL
    if len(utf16) <= most_bytes:
        return text
    return utf16[:most_bytes].decode("utf-16-le", "ignore") + "…"


def write_csv(
    headings: Sequence[str], rows: Iterable[Sequence[str]]
) -> Iterator[bytes]:
    return write_rows(chain([headings], rows))


def write_rows(rows: Iterable[Sequence[str]], separator: str = ",") -> Iterator[bytes]:
    # The byte order mark is how Excel knows that the file is UTF-8.
    yield "\ufeff".encode()
    for cells in rows:
        yield csv_line(cells, separator)


def csv_line(cells: Sequence[str], separator: str = ",") -> bytes:
    line = io.StringIO()
    csv.writer(line, delimiter=separator).writerow(cells)
    return line.getvalue().encode()
