"""Parses one JSON object with ijson while its text is still arriving."""

import re
from contextlib import suppress
from typing import Any

import ijson

from harvester.parsing.surrogates import replace_lone_surrogates

# ijson reports a cut text and a syntax error alike, and some bad UTF-8 as neither.
_SYNTAX_ERRORS = (ijson.JSONError, UnicodeDecodeError)
_INTEGER_OVERFLOW = "integer overflow"
_LARGEST_INTEGER = 2**63 - 1
# A string is matched only so that the search steps over it.
_LONG_INTEGER = re.compile(
    rb'"(?:[^"\\]++|\\.)*+"|(?<![\w.+])(?<![eE]-)(?P<digits>\d{19,400}+)(?![\w.])'
)


class StreamingObject:
    """Keeps the text too, which is all that can be told about an invalid object."""

    def __init__(self) -> None:
        self.text = bytearray()
        self._bytes_parsed = 0
        self._fault: str | None = None
        self._members = ijson.sendable_list()
        self._parser = ijson.kvitems_coro(self._members, "", use_float=True)

    def add(self, chunk: bytes) -> None:
        start = len(self.text)
        self.text += chunk
        # A cut after a comma never parts an escape, or the two halves of a character.
        cut = self.text.rfind(b",", start) + 1
        # ijson reads an unfinished string again from its start with each part that it
        # gets. So the parts of a long text must grow, or the time would be quadratic.
        if cut - self._bytes_parsed > self._bytes_parsed // 4:
            self._parse_up_to(cut)

    def stop_parsing(self, reason: str) -> None:
        self._fault = self._fault or reason

    def finish(self) -> dict[str, Any] | None:
        """None if the text is invalid. Empty if it is JSON but no object."""
        self._parse_up_to(len(self.text))
        if self._fault is None:
            try:
                self._parser.close()
            except _SYNTAX_ERRORS as error:
                self._fault = str(error)
        if self._fault is None:
            return dict(self._members)
        self.close()
        if _INTEGER_OVERFLOW in self._fault:
            return _with_long_integers_as_floats(bytes(self.text))
        return None

    def close(self) -> None:
        with suppress(*_SYNTAX_ERRORS):
            self._parser.close()
        self._members.clear()

    def _parse_up_to(self, end: int) -> None:
        if self._fault is not None or end == self._bytes_parsed:
            return
        part = bytes(self.text[self._bytes_parsed : end])
        self._bytes_parsed = end
        try:
            # Left to itself, ijson joins a lone surrogate with whatever escape follows.
            self._parser.send(replace_lone_surrogates(part))
        except _SYNTAX_ERRORS as error:
            self._fault = str(error)


def _with_long_integers_as_floats(text: bytes) -> dict[str, Any] | None:
    """An integer past 64 bits is valid JSON, but ijson takes it only as a float."""

    def with_a_point(match: re.Match[bytes]) -> bytes:
        is_too_long = match["digits"] and int(match["digits"]) > _LARGEST_INTEGER
        return match[0] + b".0" if is_too_long else match[0]

    mended = _LONG_INTEGER.sub(with_a_point, text)
    if mended == text:
        return None
    again = StreamingObject()
    again.add(mended)
    return again.finish()


def values_before_fault(text: bytes, prefix: str) -> list[Any]:
    """The whole values at an ijson prefix, in a text that is invalid or cut short."""
    values: list[Any] = ijson.sendable_list()
    parser = ijson.items_coro(values, prefix, use_float=True)
    with suppress(*_SYNTAX_ERRORS):
        parser.send(replace_lone_surrogates(text))
        parser.close()
    return values
