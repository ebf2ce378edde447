"""Watches the brackets and commas of streaming JSON, so that a hostile shape never reaches the parser."""

from itertools import accumulate

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{},"'))
_PIECE = 1 << 16
_STEP = [1 if byte in b"[{" else -1 for byte in range(256)]


class Nesting:
    def __init__(self) -> None:
        self.deepest = 0
        self.values = 0
        self._depth = 0
        self._in_string = False
        self._backslash = b""

    @classmethod
    def of(cls, text: bytes) -> "Nesting":
        nesting = cls()
        for start in range(0, len(text), _PIECE):
            nesting.feed(text[start : start + _PIECE])
        return nesting

    def feed(self, chunk: bytes) -> None:
        chunk = self._backslash + chunk
        if b"\\" in chunk:
            chunk = chunk.replace(b"\\\\", b"").replace(b'\\"', b"")
        self._backslash = b"\\" if chunk.endswith(b"\\") else b""
        # Dropping a pair of adjacent quotes changes nothing about what is inside a string.
        pieces = chunk.translate(None, _NOT_STRUCTURE).replace(b'""', b"").split(b'"')
        outside = b"".join(pieces[self._in_string :: 2])
        self._in_string ^= len(pieces) % 2 == 0
        # Each value follows a comma or an opening bracket.
        self.values += len(outside) - outside.count(b"]") - outside.count(b"}")
        depths = list(
            accumulate(
                map(_STEP.__getitem__, outside.translate(None, b",")),
                initial=self._depth,
            )
        )
        self._depth = depths[-1]
        self.deepest = max(self.deepest, max(depths))
