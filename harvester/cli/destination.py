"""Where `export`, `report` and `check` may write.

A file is replaced only if it is empty, or some release of ours wrote it in that format
and nobody has added a table or a column to it.
"""

import csv
import gzip
import io
import json
import shutil
import sqlite3
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import orjson

from harvester.cli.output import check_replaceable, is_stdout
from harvester.errors import SettingsError
from harvester.parsing.jsonl import json_line
from harvester.snapshot.notices import AUTHORITIES_CREDIT, CULTURAL_WARNING

_GZIP_SIGNATURE = b"\x1f\x8b"
# Room for the longest line that we write.
_LONGEST_LINE = 1 << 27
_START_BYTES = 1 << 16
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
_DAMAGED = (EOFError, zlib.error, gzip.BadGzipFile, csv.Error, sqlite3.Error)
_COLUMNS = """
    SELECT owner.name, part.name
    FROM sqlite_master AS owner, pragma_table_xinfo(owner.name) AS part
    WHERE owner.type IN ('table', 'view') AND owner.name NOT GLOB 'sqlite_*'
"""


def refuse_a_users_file(file: Path | None, file_format: str) -> None:
    if file is None or is_stdout(file) or not file.is_file():
        return
    check_replaceable(file)
    try:
        is_ours = not _start(file) or _IS_OURS[file_format](file)
    except (*_UNREADABLE, *_DAMAGED):
        is_ours = False
    if not is_ours:
        raise SettingsError(
            f"{file} is not one that this command wrote, or something has been added "
            "to it, so it was left as it is. Remove it, or choose another name."
        )


def _open(file: Path) -> Any:
    with file.open("rb") as stream:
        is_gzip = stream.read(2) == _GZIP_SIGNATURE
    return gzip.open(file) if is_gzip else file.open("rb")


def _start(file: Path) -> str:
    with _open(file) as stream:
        start: bytes = stream.read(_START_BYTES)
    return start.decode("utf-8", "replace").removeprefix("\ufeff")


def _keys_by_line(file: Path) -> Iterator[set[str]]:
    with _open(file) as stream:
        while line := stream.readline(_LONGEST_LINE):
            yield set(orjson.loads(line).keys())


def _headings(file: Path) -> list[str]:
    """Empty if any row has a cell with no heading."""
    limit = csv.field_size_limit(_LONGEST_LINE)
    try:
        with io.TextIOWrapper(_open(file), "utf-8-sig", newline="") as text:
            rows = csv.reader(text)
            headings = next(rows)
            return [] if any(len(row) > len(headings) for row in rows) else headings
    finally:
        csv.field_size_limit(limit)


def _are_search_fields(names: Collection[str]) -> bool:
    """An earlier release had fewer of them."""
    from transforms.views.search import FIELDS

    return {"id", "kind", "title", "text", "makers"} <= set(names) <= set(FIELDS)


def _is_our_jsonl(file: Path) -> bool:
    return all(map(_are_search_fields, _keys_by_line(file)))


def _is_our_bulk(file: Path) -> bool:
    return all(
        _are_search_fields(keys) if number % 2 else keys == {"index"}
        for number, keys in enumerate(_keys_by_line(file))
    )


def _is_our_source(file: Path) -> bool:
    """The museum's records have no room for a mark, so their form must show it."""
    from transforms.record import FIELDS as FIELDS_BY_ENTITY

    with _open(file) as stream:
        while line := stream.readline(_LONGEST_LINE):
            record = orjson.loads(line)
            if record.keys() - FIELDS_BY_ENTITY[record["type"]]:
                return False
            if json_line(record) != line:
                return False
    return True


def _is_our_csv(file: Path) -> bool:
    return _are_search_fields(_headings(file))


def _is_our_ntriples(file: Path) -> bool:
    start = _start(file)
    return start.startswith("# ") and f"\n# {AUTHORITIES_CREDIT}\n" in start


def _is_our_metadata(file: Path) -> bool:
    from harvester.export.datasette import KEYS

    metadata: dict[str, str] = json.loads(_start(file))
    return metadata.keys() <= KEYS and metadata["description"] == CULTURAL_WARNING


def _is_our_database(file: Path) -> bool:
    from harvester.export.tables import empty_database
    from harvester.system.scratch import scratch_folder

    with scratch_folder() as folder, _open(file) as stream:
        if isinstance(stream, gzip.GzipFile):
            file = folder / "unpacked.sqlite"
            with file.open("wb") as unpacked:
                shutil.copyfileobj(stream, unpacked)
        uri = f"{file.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as db:
            theirs = set(db.execute(_COLUMNS))
            about = dict(db.execute("SELECT name, value FROM about"))
    with closing(empty_database()) as db:
        ours = set(db.execute(_COLUMNS))
    return theirs <= ours and about["generator"].startswith("nma-harvester/")


def _is_our_report(file: Path) -> bool:
    start = _start(file)
    return start.startswith("<!doctype html>") and ": harvest report</title>" in start


def _is_our_work_list(file: Path) -> bool:
    from harvester.report.work_list import HEADINGS

    # Before there was a work list, a report was a page whatever its name.
    return _is_our_report(file) or _headings(file) == list(HEADINGS)


def _are_our_exchanges(file: Path) -> bool:
    keys = next(_keys_by_line(file)) - {"error"}
    request = {"name", "state", "request", "request_headers"}
    return keys == request | {"status", "headers", "body"}


_IS_OURS: dict[str, Callable[[Path], bool]] = {
    "jsonl": _is_our_jsonl,
    "bulk": _is_our_bulk,
    "source": _is_our_source,
    "csv": _is_our_csv,
    "ntriples": _is_our_ntriples,
    "datasette": _is_our_metadata,
    "sqlite": _is_our_database,
    "report": _is_our_report,
    "work list": _is_our_work_list,
    "exchanges": _are_our_exchanges,
}
