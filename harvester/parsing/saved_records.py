"""Finds the records in a saved file, one at a time.

The file may be JSON Lines, an array, one record, API pages or a TinyDB file.
"""

import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import ijson

from harvester.parsing import limits
from harvester.parsing.nesting import Nesting
from harvester.parsing.streaming import SYNTAX_ERRORS
from harvester.parsing.surrogates import replace_lone_surrogates

_GZIP_FIRST_BYTE = b"\x1f"
# Room for escapes and spaces: the limit on a record is measured without them.
_LONGEST_LINE = 2 * limits.MAX_RECORD_BYTES
_PART_CHARACTERS = 1 << 16
_LINES_TO_TRY = 3
# Files that were joined, or cut out of an array, have these between their records.
_BETWEEN_RECORDS = " \t\n,\ufeff\x1a\x1e"
_OPENS_A_DOCUMENT = re.compile(r"\s*\[|.*[\[{]\s*$")
_TINYDB = re.compile(r'\s*\{\s*"_default"')
# A TinyDB file of pages would put its records this deep.
_LEVELS_ABOVE_RECORDS = 4
_NOT_TEXT = "it is not in the encoding that was tried. Name the right one in --encoding"


class Found(NamedTuple):
    where: str
    """What follows the file's name in a message, such as ":7" for a line."""
    record: Any = None
    problem: str | None = None


def read_records(
    stream: io.BufferedReader, encoding: str | None = None
) -> Iterator[Found]:
    try:
        with _as_text(stream, encoding) as text:
            head, is_json_lines = _read_head(text)
            if is_json_lines:
                lines = iter(partial(text.readline, _LONGEST_LINE), "")
                yield from _json_lines(chain(head, lines))
            elif "".join(head).strip():
                yield from _document("".join(head), text)
    except UnicodeError:
        yield Found("", problem=_NOT_TEXT)
    except (OSError, EOFError, zlib.error) as error:
        yield Found("", problem=f"the rest cannot be read ({error})")


@contextmanager
def _as_text(
    stream: io.BufferedReader, encoding: str | None
) -> Iterator[io.TextIOWrapper]:
    source: io.BufferedReader | gzip.GzipFile = stream
    if stream.peek(1).startswith(_GZIP_FIRST_BYTE):
        source = gzip.GzipFile(fileobj=stream)
    evident = json.detect_encoding(source.peek(4)[:4])
    if evident != "utf-8" or not encoding:
        encoding = evident
    # A wrong byte is kept as a surrogate, so that it costs only its own line.
    text = io.TextIOWrapper(source, encoding, errors="surrogateescape")
    try:
        yield text
    finally:
        # The stream is the caller's to close.
        text.detach()


def _read_head(text: io.TextIOWrapper) -> tuple[list[str], bool]:
    """The first lines, and whether one of them is a whole JSON object."""
    head: list[str] = []
    tried = 0
    while tried < _LINES_TO_TRY:
        line = text.readline(_LONGEST_LINE)
        head.append(line)
        if line.isspace():
            continue
        if _is_whole_object(line):
            return head, True
        if not line.endswith("\n") or _OPENS_A_DOCUMENT.match(line):
            break
        tried += 1
    return head, False


def _is_whole_object(line: str) -> bool:
    try:
        return isinstance(json.loads(line.strip(_BETWEEN_RECORDS)), dict)
    except (ValueError, RecursionError):
        return False


def _json_lines(pieces: Iterator[str]) -> Iterator[Found]:
    for number, line in enumerate(pieces, start=1):
        where = f":{number}"
        if len(line) == _LONGEST_LINE:
            yield Found(where, problem=limits.TOO_LARGE)
            while line and not line.endswith("\n"):
                line = next(pieces, "")
        elif line.strip(_BETWEEN_RECORDS):
            yield from _json_line(where, line.strip(_BETWEEN_RECORDS))


def _json_line(where: str, line: str) -> Iterator[Found]:
    try:
        # Unlike orjson, this takes the NaN that pandas gives for a missing value.
        value = json.loads(line.encode())
    except UnicodeError:
        yield Found(where, problem=_NOT_TEXT)
    except RecursionError:
        yield Found(where, problem=limits.TOO_DEEP)
    except ValueError as error:
        reason = getattr(error, "msg", "a number is too long").removesuffix(" at")
        yield Found(where, problem=f"{limits.NOT_JSON}: {reason.lower()}")
    else:
        for record in _records_in(value):
            yield _found(where, record)


def _document(head: str, text: io.TextIOWrapper) -> Iterator[Found]:
    """Any JSON but JSON Lines. There is no telling where a fault in it ends."""
    if not head.lstrip().startswith(("[", "{")):
        problem = "this is not JSON. If it is CSV, save the API's JSON instead"
        yield Found("", problem=problem)
        return
    count = 0
    parts = _Parts(head, text)
    try:
        for value in _values(head, parts):
            for record in _records_in(value):
                count += 1
                yield _found(f": record {count:,}", record)
    except SYNTAX_ERRORS:
        parts.fault = parts.fault or f"{limits.NOT_JSON}, or is cut short"
    if parts.fault:
        problem = f"{parts.fault}. The rest of the file was skipped"
        yield Found(f": record {count + 1:,}", problem=problem)


def _values(head: str, parts: "_Parts") -> Iterator[Any]:
    if head.lstrip().startswith("["):
        yield from ijson.items(parts, "item", use_float=True)
    elif _TINYDB.match(head):
        for _, record in ijson.kvitems(parts, "_default", use_float=True):
            yield record
    else:
        yield from ijson.items(parts, "", use_float=True, multiple_values=True)


class _Parts:
    """Gives ijson the text as UTF-8, once its shape has been measured."""

    def __init__(self, head: str, text: io.TextIOWrapper) -> None:
        starts = range(0, len(head), _PART_CHARACTERS)
        first = (head[start : start + _PART_CHARACTERS] for start in starts)
        self._chunks = chain(first, iter(partial(text.read, _PART_CHARACTERS), ""))
        self.fault: str | None = None
        self._nesting = Nesting()
        self._unparsed = bytearray()

    def read(self, size: int) -> bytes:
        """A fault ends the text, since ijson copes badly with a reader that raises."""
        if size == 0 or self.fault:
            return b""
        try:
            return self._next_part()
        except UnicodeError:
            self.fault = _NOT_TEXT
            return b""

    def _next_part(self) -> bytes:
        for chunk in map(str.encode, self._chunks):
            self._nesting.add(chunk)
            self.fault = limits.fault_in_shape(self._nesting, _LEVELS_ABOVE_RECORDS)
            if self.fault:
                return b""
            self._unparsed += chunk
            # A cut after a comma never parts an escape.
            if b"," in chunk:
                return self._take(self._unparsed.rfind(b",") + 1)
        return self._take(len(self._unparsed))

    def _take(self, size: int) -> bytes:
        part = bytes(self._unparsed[:size])
        del self._unparsed[:size]
        return replace_lone_surrogates(part)


def _records_in(value: Any) -> Any:
    """A value may be a whole page, a whole TinyDB file, or a list of records."""
    match value:
        case {"id": _}:
            return [value]
        case {"data": list(records)} | list(records):
            return records
        case {"_default": dict(numbered)}:
            return numbered.values()
    return [value]


def _found(where: str, record: Any) -> Found:
    if isinstance(record, dict) and "errors" in record and "id" not in record:
        return Found(where, problem="it is an error from the API, not a record")
    return Found(where, record)
