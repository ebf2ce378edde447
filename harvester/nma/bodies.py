"""Reads a response, within our limits as it streams in. Nothing counts until the whole envelope is read."""

import re
from collections.abc import AsyncIterable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

import ijson
import orjson

from harvester.errors import ApiError
from harvester.parsing import limits
from harvester.parsing.nesting import Nesting

_ENVELOPE_DEPTH = 2
_USUAL_BYTES = 1 << 20
_NOT_JSON = "it is not valid JSON"
_HEAD = re.compile(rb'\s*\{\s*"data"\s*:\s*\[')
_TAIL = re.compile(
    rb'\]\s*(?:,\s*"meta"\s*:\s*\{\s*"results"\s*:\s*(\d{1,12})[^<]*)?\}\s*$'
)
# ijson reports a cut body and a syntax error alike, and a lone surrogate as a decoding error.
_SYNTAX_ERRORS = (ijson.JSONError, UnicodeDecodeError)


class BadResponse(Exception):
    """A failure that another attempt may not meet."""


class EmptyAnswer(BadResponse):
    """One answer of 404, saying that an entity has no records at all."""


@dataclass(frozen=True)
class Results:
    records: list[Any]
    total: int | None


@dataclass(frozen=True)
class Garbled:
    """A whole envelope with something unreadable inside."""

    total: int | None
    reason: str
    readable: list[Any] | None
    """The records before the fault, if we can tell where it is."""
    body: bytes


class _Body:
    def __init__(self) -> None:
        self.pieces: list[bytes] = []
        self.size = 0
        self.is_too_deep = False
        self._nesting, self._watched = Nesting(), 0

    def add(self, chunk: bytes) -> None:
        self.pieces.append(chunk)
        self.size += len(chunk)
        if self.size > limits.MAX_PAGE_BYTES:
            raise _past_limit(f"{limits.MAX_PAGE_BYTES >> 20} MiB")
        # A smaller page cannot hold too many values, and each of its records is checked for depth later.
        if self.size > limits.MAX_PAGE_VALUES:
            self.check_shape()

    def check_shape(self) -> None:
        while self._watched < len(self.pieces) and not self.is_too_deep:
            self._nesting.feed(self.pieces[self._watched])
            self._watched += 1
            self.is_too_deep = (
                self._nesting.deepest > limits.MAX_NESTING + _ENVELOPE_DEPTH
            )
            if self._nesting.values > limits.MAX_PAGE_VALUES and not self.is_too_deep:
                raise _past_limit(f"{limits.MAX_PAGE_VALUES:,} values")


async def read_body(chunks: AsyncIterable[bytes]) -> dict[str, Any] | Garbled:
    body = _Body()
    async for chunk in chunks:
        body.add(chunk)
    # Parsed only now, so that one page at a time is held as Python objects.
    if body.size <= _USUAL_BYTES and not body.is_too_deep:
        with suppress(orjson.JSONDecodeError):
            return (
                whole
                if isinstance(whole := orjson.loads(b"".join(body.pieces)), dict)
                else {}
            )
    body.check_shape()
    envelope = None if body.is_too_deep else _parse_in_pieces(body.pieces)
    if envelope is None:
        return _garbled(
            b"".join(body.pieces), limits.TOO_DEEP if body.is_too_deep else _NOT_JSON
        )
    return envelope


def _parse_in_pieces(pieces: list[bytes]) -> dict[str, Any] | None:
    """ijson is several times slower than orjson, but needs less memory, and survives a lone surrogate."""
    members = ijson.sendable_list()
    try:
        with closing(ijson.kvitems_coro(members, "", use_float=True)) as parser:
            for piece in pieces:
                parser.send(piece)
        return dict(members)
    except _SYNTAX_ERRORS:
        return None
    finally:
        members.clear()


def _past_limit(limit: str) -> ApiError:
    return ApiError(
        f"The API sent a page over the limit of {limit}, far larger than any real one. "
        "Check --api-url and any proxy in between."
    )


def _garbled(body: bytes, fault: str) -> Garbled:
    if not _HEAD.match(body):
        raise BadResponse(f"the answer is no result page: {fault}")
    if not (tail := _TAIL.search(body[-2048:])):
        raise BadResponse(f"the page was cut short, or {fault}")
    readable = None
    if fault != limits.TOO_DEEP:
        readable = ijson.sendable_list()
        parser = ijson.items_coro(readable, "data.item", use_float=True)
        with suppress(*_SYNTAX_ERRORS):
            parser.send(body)
            parser.close()
    return Garbled(int(tail[1]) if tail[1] else None, fault, readable, body)


def results(envelope: dict[str, Any]) -> Results:
    records, meta = envelope.get("data"), envelope.get("meta")
    if not isinstance(records, list) or envelope.get("errors"):
        raise BadResponse("the answer is no result page")
    total = meta.get("results") if isinstance(meta, dict) else None
    return Results(records, total if type(total) is int and total >= 0 else None)
