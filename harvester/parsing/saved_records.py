"""Finds the records in a saved file, one at a time.

The file may be JSON Lines, an array, one record, API pages or a TinyDB file.
"""

import io
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from harvester.parsing.decoding import text_chunks
from harvester.parsing.json_scanner import LineStart, Scanner, Unreadable

_PAGE = re.compile(r'\{\s*"data"\s*:\s*\[')
_TINYDB = re.compile(r'\{\s*"_default"\s*:\s*\{')
# A heading row with separators, perhaps after Excel's sep= line, and no JSON on the
# line that follows.
_CSV = re.compile(r"(?:sep=.\n)?[^{\[<\n,;\t]*[,;\t][^{\n]*+(?!\s*[{\[])")
_CSV_WITHIN = 8192


class Found(NamedTuple):
    line: int
    record: Any = None
    problem: str | None = None


class _Container(NamedTuple):
    """What holds the records: a JSON array, or TinyDB's object of numbered records."""

    has_keys: bool
    element_start: str
    closer: str
    stray_closer: str
    """The other kind of bracket, which a bad element may leave behind."""


_ARRAY = _Container(has_keys=False, element_start="{", closer="]", stray_closer="}")
_OBJECT = _Container(has_keys=True, element_start='"', closer="}", stray_closer="]")


def read_records(
    stream: io.BufferedReader,
    encoding: str | None = None,
    on_guess: Callable[[], None] = lambda: None,
) -> Iterator[Found]:
    # A stream that breaks is reported last, after the records that came before.
    stream_problem = None

    def chunks() -> Iterator[str]:
        nonlocal stream_problem
        try:
            yield from text_chunks(stream, encoding, on_guess)
        except UnicodeError as error:
            tried = getattr(error, "encoding", encoding)
            stream_problem = f"the rest is not {tried} text; try --encoding"
        except (OSError, EOFError, zlib.error) as error:
            stream_problem = f"the rest cannot be read ({error})"

    scanner = Scanner(chunks())
    if _looks_like_csv(scanner):
        problem = (
            "this looks like CSV, which cannot be read. Save the API's JSON instead"
        )
        yield Found(scanner.line, problem=problem)
        return
    while scanner.peek():
        yield from _top_level(scanner)
    if stream_problem:
        yield Found(scanner.line, problem=stream_problem)


def _looks_like_csv(scanner: Scanner) -> bool:
    if scanner.peek() in ("{", "[", ""):
        return False
    return bool(_CSV.match(scanner.peek_text(_CSV_WITHIN)))


def _top_level(scanner: Scanner) -> Iterator[Found]:
    if scanner.take("["):
        yield from _elements(scanner, _ARRAY)
    elif scanner.take_opening(_PAGE):
        yield from _elements(scanner, _ARRAY)
        yield from _rest_of_wrapper(scanner)
    elif scanner.take_opening(_TINYDB):
        yield from _elements(scanner, _OBJECT)
        yield from _rest_of_wrapper(scanner)
    else:
        yield from _bare_record(scanner)


def _bare_record(scanner: Scanner) -> Iterator[Found]:
    line = scanner.line
    try:
        if scanner.peek() != "{":
            raise Unreadable("it is not a JSON record")
        yield from _unwrapped(line, scanner.take_value())
        scanner.take(",")
    except Unreadable as error:
        yield Found(line, problem=str(error))
        scanner.skip_to_next_record()


def _unwrapped(line: int, value: Any) -> Iterator[Found]:
    """A value may be a whole page: one in an array, or one with reordered keys."""
    may_be_page = isinstance(value, dict) and "id" not in value
    if may_be_page and isinstance(value.get("data"), list):
        for record in value["data"]:
            yield Found(line, record)
    elif may_be_page and "errors" in value:
        yield Found(line, problem="it is an error response from the API, not a record")
    else:
        yield Found(line, value)


def _elements(scanner: Scanner, container: _Container) -> Iterator[Found]:
    while not scanner.take(container.closer):
        if not scanner.peek():
            yield Found(scanner.line, problem="the file ends early")
            return
        if scanner.take(","):
            continue
        line = scanner.line
        indent = scanner.column
        try:
            if container.has_keys and scanner.peek() == '"':
                scanner.take_value()
                scanner.take(":")
            yield from _unwrapped(line, scanner.take_value())
        except Unreadable as error:
            scanner.skip_element(sibling=LineStart(container.element_start, indent))
            if not scanner.peek():
                problem = (
                    f"{error}. It runs to the end of the file, "
                    "so any later records were skipped"
                )
                yield Found(line, problem=problem)
                return
            yield Found(line, problem=str(error))
            scanner.take(container.stray_closer)


def _rest_of_wrapper(scanner: Scanner) -> Iterator[Found]:
    """Steps over the members that follow the records, and reports unknown ones."""
    while scanner.take(","):
        if scanner.peek() == '"':
            try:
                key = scanner.take_value()
            except Unreadable:
                key = None
            if key not in ("meta", "links"):
                problem = f"the part named {key!r} is not one that holds records"
                yield Found(scanner.line, problem=problem)
        scanner.skip_element()
    scanner.take("}")
