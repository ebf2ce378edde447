"""Finds the records in JSON Lines, an array, one record, API pages or a TinyDB file, one at a time."""

import io
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from harvester.parsing.decoding import text_chunks
from harvester.parsing.json_cursor import Cursor, Unreadable

_PAGE = re.compile(r'\{\s*"data"\s*:\s*\[')
_TINYDB = re.compile(r'\{\s*"_default"\s*:\s*\{')
# A heading row with separators, perhaps after Excel's sep= line, and no JSON on the line that follows.
_TABLE = re.compile(r"(?:sep=.\n)?[^{\[<\n,;\t]*[,;\t][^{\n]*+(?!\s*[{\[])")
_GLIMPSE = 8192


class Found(NamedTuple):
    line: int
    record: Any = None
    problem: str | None = None


def read_records(
    stream: io.BufferedReader,
    encoding: str | None = None,
    on_guess: Callable[[], None] = lambda: None,
) -> Iterator[Found]:
    breakage: list[str] = []

    def chunks() -> Iterator[str]:
        try:
            yield from text_chunks(stream, encoding, on_guess)
        except UnicodeError as error:
            breakage.append(
                f"the rest is not {getattr(error, 'encoding', encoding)} text; try --encoding"
            )
        except (OSError, EOFError, zlib.error) as error:
            breakage.append(f"the rest cannot be read ({error})")

    cursor = Cursor(chunks())
    if cursor.peek() not in "{[" and _TABLE.match(cursor.glimpse(_GLIMPSE)):
        yield Found(
            cursor.line,
            problem="this looks like CSV, which cannot be read. Save the API's JSON instead",
        )
        return
    while cursor.peek():
        yield from _top_level(cursor)
    yield from (Found(cursor.line, problem=problem) for problem in breakage)


def _top_level(cursor: Cursor) -> Iterator[Found]:
    line = cursor.line
    if cursor.take("["):
        yield from _elements(cursor, "]")
    elif cursor.take_match(_PAGE):
        yield from _elements(cursor, "]")
        yield from _rest_of_wrapper(cursor)
    elif cursor.take_match(_TINYDB):
        yield from _elements(cursor, "}")
        yield from _rest_of_wrapper(cursor)
    else:
        try:
            if cursor.peek() != "{":
                raise Unreadable("it is not a JSON record")
            yield from _unwrapped(line, cursor.value())
            cursor.take(",")
        except Unreadable as error:
            yield Found(line, problem=str(error))
            cursor.skip_to_next_record()


def _unwrapped(line: int, value: Any) -> Iterator[Found]:
    """Pages inside an array, and pages whose keys were reordered."""
    if (
        isinstance(value, dict)
        and "id" not in value
        and isinstance(value.get("data"), list)
    ):
        yield from (Found(line, record) for record in value["data"])
    elif isinstance(value, dict) and "id" not in value and "errors" in value:
        yield Found(line, problem="it is an error response from the API, not a record")
    else:
        yield Found(line, value)


def _elements(cursor: Cursor, closer: str) -> Iterator[Found]:
    while not cursor.take(closer):
        if not cursor.peek():
            yield Found(cursor.line, problem="the file ends early")
            return
        if cursor.take(","):
            continue
        line, indent = cursor.line, cursor.column
        try:
            if closer == "}" and cursor.peek() == '"':
                cursor.value()
                cursor.take(":")
            yield from _unwrapped(line, cursor.value())
        except Unreadable as error:
            cursor.skip_element(("{" if closer == "]" else '"', indent))
            if not cursor.peek():
                yield Found(
                    line,
                    problem=f"{error}. It runs to the end of the file, so any later records were skipped",
                )
                return
            yield Found(line, problem=str(error))
            cursor.take("]" if closer == "}" else "}")


def _rest_of_wrapper(cursor: Cursor) -> Iterator[Found]:
    while cursor.take(","):
        if cursor.peek() == '"':
            try:
                key = cursor.value()
            except Unreadable:
                key = None
            if key not in ("meta", "links"):
                yield Found(
                    cursor.line,
                    problem=f"the part named {key!r} is not one that holds records",
                )
        cursor.skip_element()
    cursor.take("}")
