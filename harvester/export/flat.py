"""Search documents as files for other tools."""

from collections.abc import Iterator
from typing import Any

from harvester.engines.bulk import bulk_lines
from harvester.parsing.jsonl import json_line
from harvester.snapshot.search_documents import SearchDocuments
from harvester.text.csv_writing import csv_line, guard, write_csv
from transforms.model import Json
from transforms.views.search import FIELDS
from transforms.views.year_fields import span_texts


def headings(file_format: str) -> Iterator[bytes]:
    if file_format == "csv":
        yield from write_csv(FIELDS, rows=[])


def entry(
    file_format: str, index: str, doc: Json, search_documents: SearchDocuments
) -> bytes:
    """What the file holds for one Linked Art document."""
    flat = search_documents.flatten(doc)
    if file_format == "jsonl":
        return json_line(flat)
    if file_format == "bulk":
        return bulk_lines(flat["id"], flat, index)
    return csv_row(flat)


def csv_row(flat: Json) -> bytes:
    return csv_line([_cell(field, flat.get(field)) for field in FIELDS])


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
