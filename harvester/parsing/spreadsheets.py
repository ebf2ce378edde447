"""CSV for spreadsheets, and as they save it again. Text stays text on the way out, and comes back as it was."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import chain

# Excel breaks the row at a longer cell.
_LONGEST_CELL = 32_000
_FORMULA = re.compile(
    r"[\t\r\n]|[\s\x00-\x1f\u200b\ufeff]*[=+@\-\uff1d\uff0b\uff0d\uff20]"
)
# Where the list separator is a semicolon, Excel starts a new cell after one, even inside our quotes.
_FORMULA_AFTER_BREAK = re.compile(r"""([;\t\r\n][ "]*)(?=[=+@-])""")
_GUARD_AFTER_BREAK = re.compile(r"""([;\t\r\n][ "]*)'(?=[=+@-])""")
# Excel would read 1985.0010 as a number and drop its last zero, or 3-4 as a date.
_MANGLED = re.compile(r"[\d\s.,:/%eE-]*\d[\d\s.,:/%eE-]*")
_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADINGS = 50


def _needs_guard(text: str) -> bool:
    return bool(
        _FORMULA.match(text)
        or (len(text) < 40 and text.count(".") < 2 and _MANGLED.fullmatch(text))
    )


def guard(text: str) -> str:
    text = _FORMULA_AFTER_BREAK.sub(r"\1'", text.replace("\0", ""))
    if (
        len(text) > _LONGEST_CELL // 2
        and len(wide := text.encode("utf-16-le")) > 2 * _LONGEST_CELL
    ):
        text = wide[: 2 * _LONGEST_CELL].decode("utf-16-le", "ignore") + "…"
    return "'" + text if _needs_guard(text) else text


def unguard(cell: str) -> str:
    return _GUARD_AFTER_BREAK.sub(
        r"\1", cell[1:] if cell[:1] == "'" and _needs_guard(cell[1:]) else cell
    )


def write_csv(
    headings: Sequence[str], rows: Iterable[Sequence[str]]
) -> Iterator[bytes]:
    # The mark is how Excel knows that it is UTF-8.
    yield "\ufeff".encode()
    for cells in chain([headings], rows):
        row = io.StringIO()
        csv.writer(row).writerow(cells)
        yield row.getvalue().encode()


def read_csv(
    text: str, needed: Set[str], optional: Set[str]
) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and cells of each row under the headings, wherever those are. Raises ValueError."""
    wanted, (separator, first) = needed | optional, _find_headings(text, needed)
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
            if line == first:
                headings = _headings(row)
                if twice := [
                    name for name in sorted(wanted) if headings.count(name) > 1
                ]:
                    raise ValueError(f"line {line}: two columns are headed {twice[0]}")
            elif headings and _headings(row) != headings:
                cells = {
                    name: unguard(cell.strip())
                    for name, cell in zip(headings, row, strict=False)
                    if name in wanted
                }
                yield line, dict.fromkeys(wanted, "") | cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {line}: a quotation mark is misplaced or never closed ({error})"
        ) from None


def _headings(row: list[str]) -> list[str]:
    return [cell.strip().strip("\ufeff").lower() for cell in row]


def _find_headings(text: str, needed: Set[str]) -> tuple[str, int]:
    for number, line in zip(
        range(1, _ROWS_ABOVE_HEADINGS), io.StringIO(text, newline=""), strict=False
    ):
        for separator in _SEPARATORS:
            if needed <= {
                name.strip("\"' ") for name in _headings(line.split(separator))
            }:
                return separator, number
    raise ValueError(
        f"no row near the top has the headings {', '.join(sorted(needed))}. Is it a CSV file?"
    )
