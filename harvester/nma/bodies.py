"""Parses a response as it streams in. Nothing counts until the whole envelope has been read."""

import re
from collections.abc import AsyncIterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ijson

from harvester.errors import ApiError
from harvester.parsing import limits
from harvester.parsing.nesting import Nesting

_ENVELOPE_DEPTH = 2
# The rest of a larger page is parsed once it has all come, so that only one is ever held as Python objects.
_STREAMED_BYTES = 1 << 19
_NOT_JSON = "it is not valid JSON"
_HEAD = re.compile(rb'\s*\{\s*"data"\s*:\s*\[')
_TAIL = re.compile(rb'\]\s*(?:,\s*"meta"\s*:\s*\{\s*"results"\s*:\s*(\d{1,12})[^<]*)?\}\s*$')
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


async def read_body(chunks: AsyncIterable[bytes]) -> dict[str, Any] | Garbled:
    members = ijson.sendable_list()
    parser = ijson.kvitems_coro(members, "", use_float=True)
    nesting, pieces, size, parsed, fault = Nesting(), list[bytes](), 0, 0, ""

    def parse() -> None:
        nonlocal parsed, fault
        try:
            while parsed < len(pieces) and not fault:
                parser.send(pieces[parsed])
                parsed += 1
        except _SYNTAX_ERRORS:
            fault = _NOT_JSON

    try:
        async for chunk in chunks:
            pieces.append(chunk)
            if (size := size + len(chunk)) > limits.MAX_PAGE_BYTES:
                raise _past_limit(f"{limits.MAX_PAGE_BYTES >> 20} MiB")
            if fault:
                continue
            nesting.feed(chunk)
            if nesting.deepest > limits.MAX_NESTING + _ENVELOPE_DEPTH:
                fault = limits.TOO_DEEP
            elif nesting.values > limits.MAX_PAGE_VALUES:
                raise _past_limit(f"{limits.MAX_PAGE_VALUES:,} values")
            elif size <= _STREAMED_BYTES:
                parse()
        parse()
    finally:
        try:
            parser.close()
        except _SYNTAX_ERRORS:
            fault = fault or _NOT_JSON
    envelope = {} if fault else dict(members)
    members.clear()
    return _garbled(b"".join(pieces), fault) if fault else envelope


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
