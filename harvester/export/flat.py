"""Search documents as files for other tools."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from harvester.parsing.jsonl import json_line
from harvester.search.bulk import bulk_lines
from transforms.model import Json
from transforms.views.search import FIELDS

# Excel breaks the row at a longer cell.
_LONGEST_CELL = 32_000
_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f\u200b\ufeff]*[=+@\-\uff1d\uff0b\uff0d\uff20]")
# Where the list separator is a semicolon, Excel starts a new cell after one, even inside our quotes.
_FORMULA_AFTER_BREAK = re.compile(r'([;\t\r\n][ "]*)(?=[=+@-])')
# Excel would read 1985.0010 as a number and drop its last zero, or 3-4 as a date.
_MANGLED = re.compile(r"[\d\s.,:/%eE-]*\d[\d\s.,:/%eE-]*")


def export(docs: Iterable[Json], file_format: str, index: str) -> Iterator[bytes]:
    if file_format == "jsonl":
        yield from map(json_line, docs)
    elif file_format == "bulk":
        yield from (bulk_lines(doc["id"], doc, index) for doc in docs)
    else:
        # The mark is how Excel knows that it is UTF-8.
        yield "\ufeff".encode() + _csv_row(FIELDS)
        yield from (_csv_row(_cell(field, doc.get(field)) for field in FIELDS) for doc in docs)


def _csv_row(cells: Iterable[str]) -> bytes:
    row = io.StringIO()
    csv.writer(row).writerow(cells)
    return row.getvalue().encode()


def _cell(field: str, value: Any) -> str:
    if value is None or isinstance(value, int) or field == "modified":
        return "" if value is None else str(value).upper()
    if field == "coordinates":
        value = [f"({point['lat']}, {point['lon']})" for point in value]
    text = (" | ".join(value) if isinstance(value, list) else value).replace("\0", "")
    text = _FORMULA_AFTER_BREAK.sub(r"\1'", text)
    if len(text) > _LONGEST_CELL // 2 and len(wide := text.encode("utf-16-le")) > 2 * _LONGEST_CELL:
        text = wide[: 2 * _LONGEST_CELL].decode("utf-16-le", "ignore") + "…"
    numeric = len(text) < 40 and text.count(".") < 2 and _MANGLED.fullmatch(text)
    return "'" + text if numeric or _FORMULA.match(text) else text
