"""Parses one JSON object with ijson while its text is still arriving."""

from collections.abc import AsyncIterable
from contextlib import suppress
from typing import Any

import ijson

from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from harvester.parsing.nesting import Nesting
from harvester.parsing.surrogates import replace_lone_surrogates

# Bad UTF-8 is a ValueError, and so are some faults on the pure-Python back end.
SYNTAX_ERRORS = (ijson.JSONError, ValueError)


class TooLarge(Exception):
    """The message names the limit. The rest of the text is left unread."""


class StreamingObject:
    """Keeps the text too, which is all that can be told about an invalid object."""

    def __init__(self, chunks: AsyncIterable[bytes], limit: AnswerLimit) -> None:
        self.text = bytearray()
        self.fault: str | None = None
        self._chunks = aiter(chunks)
        self._limit = limit
        self._nesting = Nesting()
        self._bytes_parsed = 0

    async def parse(self) -> dict[str, Any]:
        """Empty if it is JSON but no object. Sets `fault` if it cannot be parsed."""
        try:
            # This takes a third of the time that ijson's coroutines do.
            members = ijson.kvitems_async(self, "", use_float=True)
            parsed = {key: value async for key, value in members}
        except SYNTAX_ERRORS:
            parsed = {}
            self.fault = self.fault or limits.NOT_JSON
        async for chunk in self._chunks:
            self._add(chunk)
        return parsed

    async def read(self, size: int) -> bytes:
        """Gives ijson the next part. It asks for nothing first, to learn the type."""
        if size == 0:
            return b""
        async for chunk in self._chunks:
            self._add(chunk)
            if self.fault:
                return b""
            # A cut after a comma never parts an escape, or the halves of a character.
            cut = self.text.rfind(b",", -len(chunk)) + 1
            # ijson reads an unfinished string again from its start with each part. So
            # the parts of a long text must grow, or the time would be quadratic.
            if cut - self._bytes_parsed > self._bytes_parsed // 4:
                return self._part_up_to(cut)
        return self._part_up_to(len(self.text))

    def _add(self, chunk: bytes) -> None:
        """The shape is measured first, so that a hostile one never reaches ijson."""
        self.text += chunk
        if len(self.text) > self._limit.size:
            raise TooLarge(limits.TOO_LARGE)
        if not self.fault:
            self._nesting.add(chunk)
            self.fault = limits.fault_in_shape(self._nesting, limits.LEVELS_OF_A_PAGE)
        if self._nesting.values > self._limit.values:
            raise TooLarge(limits.TOO_MANY_VALUES)

    def _part_up_to(self, end: int) -> bytes:
        part = bytes(self.text[self._bytes_parsed : end])
        self._bytes_parsed = end
        # Left to itself, ijson joins a lone surrogate with whatever escape follows.
        return replace_lone_surrogates(part)


def first_value(text: bytes, prefix: str) -> Any:
    """At an ijson prefix, if it comes before any fault in the text. Otherwise None."""
    with suppress(*SYNTAX_ERRORS):
        values = ijson.items(replace_lone_surrogates(text), prefix, use_float=True)
        return next(values, None)
    return None
