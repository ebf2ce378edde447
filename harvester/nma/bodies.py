"""Parses a response's body as it streams in, and holds it to our limits.

No record counts until the whole envelope around it has been read.
"""

import re
from collections.abc import AsyncIterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from harvester.errors import TryAgain
from harvester.nma.failures import CoreDown, HtmlPage
from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from harvester.parsing.nesting import Nesting
from harvester.parsing.streaming import StreamingObject, values_before_fault
from transforms.linked_art.ids import record_id

Envelope = dict[str, Any]
"""The JSON object that holds `data`, `meta` and `errors`."""

# A record lies in the `data` array, which lies in the envelope.
_DEEPEST_PAGE = limits.MAX_NESTING + 2
_NOT_JSON = "it is not valid JSON"
# How a page begins and ends, which shows even if the JSON between is invalid.
_HEAD = re.compile(rb'\s*\{\s*"data"\s*:\s*\[')
_TAIL = re.compile(
    rb'\]\s*(?:,\s*"meta"\s*:\s*\{\s*"results"\s*:\s*(?P<total>\d{1,12})[^<]*)?\}\s*$'
)
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<")
# The API gives NaN for the count while its search core is down.
_NO_COUNT = re.compile(rb'"meta"\s*:\s*\{\s*"results"\s*:\s*NaN\s*\}\s*\}\s*$')
_TAIL_BYTES = 2048
_START_BYTES = 4096
# The first id in the museum's XML stand-in is the record's own.
_ID_IN_XML = re.compile(rb"""(?:key=["']id["']\s*>|<id>)([\w.-]{1,100})<""")


@dataclass(frozen=True)
class ValidBody:
    records: list[Any]
    total: int | None

    @classmethod
    def of(cls, envelope: Envelope) -> "ValidBody":
        records = envelope.get("data")
        if not isinstance(records, list) or envelope.get("errors"):
            raise TryAgain("the answer is no result page")
        meta = envelope.get("meta")
        total = meta.get("results") if isinstance(meta, dict) else None
        # Not isinstance, which would take True for a count.
        is_count = type(total) is int and total >= 0
        return cls(records, total if is_count else None)


@dataclass(frozen=True)
class UnreadableBody:
    """Records that cannot be had in one answer: invalid, too large or too slow."""

    reason: str
    """Why its record is unreadable, if it holds only one."""
    first_id: str | None = None
    total: int | None = None
    is_whole: bool = False
    """Whether it was read to its end, where a page has its count."""


def _first_id(start: bytes) -> str | None:
    """The first record's own id, never that of an image or a link inside it."""
    head = _HEAD.match(start)
    if not head:
        return None
    first_record = start[head.end() :].lstrip()
    if first_record.startswith(b"<"):
        match = _ID_IN_XML.search(first_record)
        return record_id(match[1].decode()) if match else None
    # A number at the very end may be only part of an id.
    ids = values_before_fault(first_record.rstrip(b"0123456789"), "id")
    return record_id(ids[0]) if ids else None


async def read_body(
    chunks: AsyncIterable[bytes], limit: AnswerLimit = limits.SEVERAL_RECORDS
) -> Envelope | UnreadableBody:
    nesting = Nesting()
    with closing(StreamingObject()) as body:
        async for chunk in chunks:
            # The shape is measured first, so that a hostile one never reaches ijson.
            if nesting.deepest <= _DEEPEST_PAGE:
                nesting.add(chunk)
            if nesting.deepest > _DEEPEST_PAGE:
                body.stop_parsing(limits.TOO_DEEP)
            excess = _excess(len(body.text) + len(chunk), nesting.values, limit)
            if excess:
                start = bytes(body.text[:_START_BYTES] + chunk)[:_START_BYTES]
                return UnreadableBody(excess, _first_id(start))
            body.add(chunk)
        envelope = body.finish()
    if envelope is not None:
        return envelope
    return _invalid(bytes(body.text), is_too_deep=nesting.deepest > _DEEPEST_PAGE)


def _excess(size: int, values: int, limit: AnswerLimit) -> str | None:
    """The limit that a body has passed, if any."""
    if size > limit.size:
        return limits.TOO_LARGE
    if values > limit.values:
        return limits.TOO_MANY_VALUES
    return None


def _invalid(text: bytes, is_too_deep: bool) -> UnreadableBody:
    reason = limits.TOO_DEEP if is_too_deep else _NOT_JSON
    total = _total_of_invalid(text, reason)
    first_id = _first_id(text[:_START_BYTES])
    return UnreadableBody(reason, first_id, total, is_whole=True)


def _total_of_invalid(text: bytes, reason: str) -> int | None:
    """Raises TryAgain unless the text begins and ends as a page does."""
    if _MARKUP.match(text):
        raise HtmlPage("the answer is an HTML page")
    if not _HEAD.match(text):
        raise TryAgain(f"the answer is no result page: {reason}")
    if _NO_COUNT.search(text[-_TAIL_BYTES:]):
        raise CoreDown
    tail = _TAIL.search(text[-_TAIL_BYTES:])
    if not tail:
        raise TryAgain(f"the page was cut short, or {reason}")
    return int(tail["total"]) if tail["total"] else None
