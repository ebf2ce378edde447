"""Parses a response's body as it streams in, and holds it to our limits.

No record counts until the whole envelope around it has been read.
"""

import re
from collections.abc import AsyncIterable
from dataclasses import dataclass
from typing import Any

from harvester.errors import TryAgain
from harvester.nma.failures import CoreDown, HtmlPage
from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from harvester.parsing.streaming import StreamingObject, TooLarge, first_value
from transforms.linked_art.ids import record_id

Envelope = dict[str, Any]
"""The JSON object that holds `data`, `meta` and `errors`."""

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


def _first_id(text: bytearray) -> str | None:
    """The first record's own id, never that of an image or a link inside it."""
    start = bytes(text[:_START_BYTES])
    head = _HEAD.match(start)
    if not head:
        return None
    first_record = start[head.end() :].lstrip()
    if first_record.startswith(b"<"):
        match = _ID_IN_XML.search(first_record)
        return record_id(match[1].decode()) if match else None
    # A number at the very end may be only part of an id.
    return record_id(first_value(first_record.rstrip(b"0123456789"), "id"))


async def read_body(
    chunks: AsyncIterable[bytes], limit: AnswerLimit = limits.SEVERAL_RECORDS
) -> Envelope | UnreadableBody:
    body = StreamingObject(chunks, limit)
    try:
        envelope = await body.parse()
    except TooLarge as excess:
        return UnreadableBody(str(excess), _first_id(body.text))
    if not body.fault:
        return envelope
    total = _total_of_invalid(body.text, body.fault)
    return UnreadableBody(body.fault, _first_id(body.text), total, is_whole=True)


def _total_of_invalid(text: bytearray, reason: str) -> int | None:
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
