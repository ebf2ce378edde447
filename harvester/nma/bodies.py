"""Reads a response's body, and holds it to our limits as it streams in.

No record counts until the whole envelope around it has been read.
"""

import re
from collections.abc import AsyncIterable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

import ijson
import orjson

from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from harvester.parsing.nesting import Nesting
from harvester.parsing.surrogates import replace_lone_surrogates
from transforms.linked_art.ids import record_id

Envelope = dict[str, Any]
"""The JSON object that holds `data`, `meta` and `errors`."""

# A record lies in the `data` array, which lies in the envelope.
_ENVELOPE_DEPTH = 2
_MOST_BYTES_FOR_ORJSON = 1 << 20
_NOT_JSON = "it is not valid JSON"
# How a page begins and ends, which shows even if the JSON between is invalid.
_HEAD = re.compile(rb'\s*\{\s*"data"\s*:\s*\[')
_TAIL = re.compile(
    rb'\]\s*(?:,\s*"meta"\s*:\s*\{\s*"results"\s*:\s*(?P<total>\d{1,12})[^<]*)?\}\s*$'
)
# The API gives NaN for the count while its search core is down.
_NO_COUNT = re.compile(rb'"meta"\s*:\s*\{\s*"results"\s*:\s*NaN\s*\}\s*\}\s*$')
_TAIL_BYTES = 2048
_START_BYTES = 4096
# The first id in the museum's XML stand-in, or in broken JSON, is the record's own.
_ID_IN_TEXT = re.compile(
    rb"""(?:key=["']id["']\s*>|<id>|"id"\s*:\s*")([\w.-]{1,100})[<"]"""
)
# ijson reports a cut body and a syntax error alike, and some bad UTF-8 as neither.
_SYNTAX_ERRORS = (ijson.JSONError, UnicodeDecodeError)


class BadResponse(Exception):
    """A failure that another attempt may not meet."""


class EmptyAnswer(BadResponse):
    """One answer of 404, saying that an entity has no records at all."""


class CoreDown(BadResponse):
    """One answer of 200 from a server whose search core is not running."""

    def __init__(self) -> None:
        super().__init__("the museum's search core is down")


@dataclass(frozen=True)
class ValidBody:
    records: list[Any]
    total: int | None

    @classmethod
    def of(cls, envelope: Envelope) -> "ValidBody":
        records = envelope.get("data")
        if not isinstance(records, list) or envelope.get("errors"):
            raise BadResponse("the answer is no result page")
        meta = envelope.get("meta")
        total = meta.get("results") if isinstance(meta, dict) else None
        # Not isinstance, which would take True for a count.
        is_count = type(total) is int and total >= 0
        return cls(records, total if is_count else None)


@dataclass(frozen=True)
class InvalidBody:
    """A whole envelope with something unreadable inside."""

    total: int | None
    reason: str
    readable: list[Any] | None
    """The records before the fault, if we can tell where the fault is."""
    text: bytes = b""

    @property
    def first_id(self) -> str | None:
        return _first_id_in_text(self.text)


@dataclass(frozen=True)
class OversizedBody:
    """A body that we stopped reading. Its count, which comes last, is unknown."""

    reason: str
    """Why its record is unreadable, if it holds only one."""
    first_id: str | None


def _first_id_in_text(text: bytes) -> str | None:
    match = _ID_IN_TEXT.search(text, 0, _START_BYTES)
    return record_id(match[1].decode()) if match else None


def _first_id_in_start(start: bytes) -> str | None:
    """The first record's own id, never that of an image or a link inside it."""
    head = _HEAD.match(start)
    if not head:
        return None
    first_record = start[head.end() :].lstrip()
    if first_record.startswith(b"<"):
        return _first_id_in_text(first_record)
    ids: list[Any] = ijson.sendable_list()
    parser = ijson.items_coro(ids, "id", use_float=True)
    with suppress(*_SYNTAX_ERRORS), closing(parser):
        # A number at the very end may be only part of an id.
        parser.send(first_record.rstrip(b"0123456789"))
    return record_id(ids[0]) if ids else None


class _Download:
    """The chunks that have come so far."""

    def __init__(self, limit: AnswerLimit) -> None:
        self.size = 0
        self.is_too_deep = False
        self._limit = limit
        self._chunks: list[bytes] = []
        self._chunks_checked = 0
        self._nesting = Nesting()

    def add(self, chunk: bytes) -> None:
        self._chunks.append(chunk)
        self.size += len(chunk)
        # A page of fewer bytes cannot hold too many values, and each of its records
        # is checked for depth later.
        if self.size > self._limit.values:
            self.check_shape()

    def excess(self) -> str | None:
        """The limit that the body has passed, if any."""
        if self.size > self._limit.size:
            return limits.TOO_LARGE
        if self._nesting.values > self._limit.values:
            return limits.TOO_MANY_VALUES
        return None

    def check_shape(self) -> None:
        if self.is_too_deep:
            return
        for chunk in self._chunks[self._chunks_checked :]:
            self._nesting.add(chunk)
            self._chunks_checked += 1
            if self._nesting.deepest > limits.MAX_NESTING + _ENVELOPE_DEPTH:
                self.is_too_deep = True
                return

    def start(self) -> bytes:
        text = b""
        for chunk in self._chunks:
            text += chunk
            if len(text) >= _START_BYTES:
                break
        return text[:_START_BYTES]

    def joined(self) -> bytes:
        return b"".join(self._chunks)

    def release(self) -> bytes:
        """Joins the chunks and drops them, so that a large page is held only once."""
        text = self.joined()
        self._chunks.clear()
        return text


async def read_body(
    chunks: AsyncIterable[bytes], limit: AnswerLimit = limits.SEVERAL_RECORDS
) -> Envelope | InvalidBody | OversizedBody:
    download = _Download(limit)
    async for chunk in chunks:
        download.add(chunk)
        excess = download.excess()
        if excess:
            return OversizedBody(excess, _first_id_in_start(download.start()))

    # Parsing waits for the last chunk, so only one page at a time is Python objects.
    is_small = download.size <= _MOST_BYTES_FOR_ORJSON
    if is_small and not download.is_too_deep:
        # Invalid JSON goes on to ijson, which can tell where the fault is.
        with suppress(orjson.JSONDecodeError):
            value = orjson.loads(download.joined())
            return value if isinstance(value, dict) else {}

    download.check_shape()
    text = download.release()
    if download.is_too_deep:
        total = _total_of_invalid(text, limits.TOO_DEEP)
        return InvalidBody(total, limits.TOO_DEEP, readable=None, text=text)
    return _parse_with_ijson(text)


def _parse_with_ijson(text: bytes) -> Envelope | InvalidBody:
    """ijson is several times slower than orjson, but needs less memory.

    It also gives the records that come before a fault.
    """
    # Left to itself, ijson joins a lone surrogate with whatever escape follows.
    text = replace_lone_surrogates(text)
    with suppress(*_SYNTAX_ERRORS):
        return _envelope(text)
    total = _total_of_invalid(text, _NOT_JSON)
    readable = _records_before_fault(text)
    return InvalidBody(total, _NOT_JSON, readable=readable, text=text)


def _envelope(text: bytes) -> Envelope:
    members = ijson.sendable_list()
    try:
        with closing(ijson.kvitems_coro(members, "", use_float=True)) as parser:
            parser.send(text)
        return dict(members)
    finally:
        members.clear()


def _records_before_fault(text: bytes) -> list[Any]:
    records: list[Any] = ijson.sendable_list()
    parser = ijson.items_coro(records, "data.item", use_float=True)
    with suppress(*_SYNTAX_ERRORS):
        parser.send(text)
        parser.close()
    return records


def _total_of_invalid(text: bytes, reason: str) -> int | None:
    """Raises BadResponse unless the text begins and ends as a page does."""
    if not _HEAD.match(text):
        raise BadResponse(f"the answer is no result page: {reason}")
    if _NO_COUNT.search(text[-_TAIL_BYTES:]):
        raise CoreDown
    tail = _TAIL.search(text[-_TAIL_BYTES:])
    if not tail:
        raise BadResponse(f"the page was cut short, or {reason}")
    return int(tail["total"]) if tail["total"] else None
