"""Search documents as files for other tools."""

from collections.abc import Iterable, Iterator
from typing import Any

from harvester.engines.bulk import bulk_lines
from harvester.parsing.jsonl import json_line
from harvester.parsing.spreadsheets import guard, write_csv
from transforms.model import Json
from transforms.views.search import FIELDS
from transforms.views.year_fields import span_texts


def export(docs: Iterable[Json], file_format: str, index: str) -> Iterator[bytes]:
    if file_format == "jsonl":
        yield from map(json_line, docs)
    elif file_format == "bulk":
        yield from (bulk_lines(doc["id"], doc, index) for doc in docs)
    else:
        yield from write_csv(FIELDS, map(_csv_row, docs))


def _csv_row(doc: Json) -> list[str]:
    return [_cell(field, doc.get(field)) for field in FIELDS]


def _cell(field: str, value: Any) -> str:
    if value in (None, "", []):
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int) or field == "modified":
        # A spreadsheet should read these as numbers and dates, so they get no guard.
        return str(value)
    if field == "coordinates":
        value = [f"({point['lat']}, {point['lon']})" for point in value]
    if field == "year_spans":
        value = span_texts(value)
    if isinstance(value, list):
        value = " | ".join(value)
    return guard(value)
