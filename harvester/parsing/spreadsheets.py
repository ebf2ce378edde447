"""CSV for spreadsheets, and as they save it again.

Text stays text on the way out, and comes back as it was.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import chain, islice

# Excel breaks the row at a longer cell.
_LONGEST_CELL = 32_000
_FORMULA = re.compile(
    r"[\t\r\n]|[\s\x00-\x1f\u200b\ufeff]*[=+@\-\uff1d\uff0b\uff0d\uff20]"
)
# Where the list separator is a semicolon, Excel starts a new cell after one, even
# inside our quotes.
_FORMULA_AFTER_BREAK = re.compile(r"""([;\t\r\n][ "]*)(?=[=+@-])""")
_GUARD_AFTER_BREAK = re.compile(r"""([;\t\r\n][ "]*)'(?=[=+@-])""")
# Excel would read 1985.0010 as a number and drop its last zero, or 3-4 as a date.
_NUMBER_OR_DATE = re.compile(r"[\d\s.,:/%eE-]*\d[\d\s.,:/%eE-]*")
_SEPARATORS = ",;\t|"
_HEADINGS_WITHIN_LINES = 49


def guard(text: str) -> str:
    """Adds the apostrophes that make a spreadsheet take the cell for text."""
    text = text.replace("\0", "")
    text = _FORMULA_AFTER_BREAK.sub(r"\1'", text)
    text = _cut_to_fit(text)
    return "'" + text if _needs_guard(text) else text


def unguard(cell: str) -> str:
    if cell.startswith("'") and _needs_guard(cell[1:]):
        cell = cell[1:]
    return _GUARD_AFTER_BREAK.sub(r"\1", cell)


def _needs_guard(text: str) -> bool:
    if _FORMULA.match(text):
        return True
    if len(text) >= 40 or text.count(".") >= 2:
        return False
    return bool(_NUMBER_OR_DATE.fullmatch(text))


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
    # The byte order mark is how Excel knows that the file is UTF-8.
    yield "\ufeff".encode()
    for cells in chain([headings], rows):
        row = io.StringIO()
        csv.writer(row).writerow(cells)
        yield row.getvalue().encode()


def read_csv(
    text: str, needed: Set[str], optional: Set[str]
) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and cells of each row under the headings. Raises ValueError."""
    wanted = needed | optional
    separator, heading_line = _find_headings(text, needed)
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
    )
    headings: list[str] = []
    line = 1
    try:
        for row in reader:
            if line == heading_line:
                headings = _headings(row)
                _check_distinct(headings, wanted, line)
            elif headings and _headings(row) != headings:
                yield line, _cells(row, headings, wanted)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {line}: a quotation mark is misplaced or never closed ({error})"
        ) from None


def _check_distinct(headings: list[str], wanted: Set[str], line: int) -> None:
    for name in sorted(wanted):
        if headings.count(name) > 1:
            raise ValueError(f"line {line}: two columns are headed {name}")


def _cells(row: list[str], headings: list[str], wanted: Set[str]) -> dict[str, str]:
    cells = dict.fromkeys(wanted, "")
    for name, cell in zip(headings, row, strict=False):
        if name in wanted:
            cells[name] = unguard(cell.strip())
    return cells


def _headings(row: list[str]) -> list[str]:
    return [cell.strip().strip("\ufeff").lower() for cell in row]


def _find_headings(text: str, needed: Set[str]) -> tuple[str, int]:
    """The file's separator, and the number of the line that holds the headings."""
    top_lines = islice(io.StringIO(text, newline=""), _HEADINGS_WITHIN_LINES)
    for number, line in enumerate(top_lines, 1):
        for separator in _SEPARATORS:
            names = {name.strip("\"' ") for name in _headings(line.split(separator))}
            if needed <= names:
                return separator, number
    raise ValueError(
        f"no row near the top has the headings {', '.join(sorted(needed))}. "
        "Is it a CSV file?"
    )
