"""Measures streaming JSON by its brackets, commas and keys.

This keeps a hostile shape from ever reaching a parser. The work is done by the methods
of `bytes`, because a loop over each byte would be far too slow.
"""

import re
from itertools import accumulate

LONGEST_KEY = 1000
"""In bytes. ijson copies a key into the prefix of every value under it."""

_END_OF_A_KEY = re.compile(rb'"\s*:')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{},"'))
_CHUNK_BYTES = 1 << 16
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


class Nesting:
    def __init__(self) -> None:
        self.deepest = 0
        self.values = 0
        self.has_a_long_key = False
        self._depth = 0
        self._in_string = False
        self._pending_backslash = b""
        self._tail = b""

    @classmethod
    def of(cls, text: bytes) -> "Nesting":
        nesting = cls()
        for start in range(0, len(text), _CHUNK_BYTES):
            nesting.add(text[start : start + _CHUNK_BYTES])
        return nesting

    def add(self, chunk: bytes) -> None:
        chunk = self._without_escaped_quotes(chunk)
        marks = self._marks_outside_strings(chunk)
        self._measure_keys(chunk)
        # Each value follows a comma or an opening bracket.
        self.values += len(marks) - marks.count(b"]") - marks.count(b"}")
        brackets = marks.translate(None, b",")
        changes = map(_DEPTH_CHANGE.__getitem__, brackets)
        depths = list(accumulate(changes, initial=self._depth))
        self._depth = depths[-1]
        self.deepest = max(self.deepest, max(depths))

    def _without_escaped_quotes(self, chunk: bytes) -> bytes:
        chunk = self._pending_backslash + chunk
        if b"\\" in chunk:
            chunk = chunk.replace(b"\\\\", b"__").replace(b'\\"', b"__")
        self._pending_backslash = b"\\" if chunk.endswith(b"\\") else b""
        return chunk.removesuffix(b"\\")

    def _measure_keys(self, chunk: bytes) -> None:
        text = self._tail + chunk
        # Any key that is too long lies across one of these positions.
        for position in range(0, len(text), LONGEST_KEY):
            start = text.rfind(b'"', 0, position) + 1
            end = text.find(b'"', position)
            if end - start > LONGEST_KEY and _END_OF_A_KEY.match(text, end):
                self.has_a_long_key = True
        if not self._in_string:
            text = text.rstrip()
        # Enough for a long key and its closing quote.
        self._tail = text[-LONGEST_KEY - 2 :]

    def _marks_outside_strings(self, chunk: bytes) -> bytes:
        marks = chunk.translate(None, _NOT_STRUCTURE)
        # Dropping two adjacent quotes changes nothing about what is inside a string.
        marks = marks.replace(b'""', b"")
        # The parts between quotes lie inside and outside of strings by turns.
        parts = marks.split(b'"')
        outside = parts[1::2] if self._in_string else parts[0::2]
        quotes = len(parts) - 1
        if quotes % 2 == 1:
            self._in_string = not self._in_string
        return b"".join(outside)
