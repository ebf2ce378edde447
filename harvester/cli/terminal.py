"""Keeps what is in a record from steering a terminal."""

import codecs
import re
from collections.abc import Iterable, Iterator

# Every control but a tab and the end of a line, and all that reorders text.
_STEERING = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)"
    r"|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]"
)


def escaped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    r"""Writes each such character in the form \u001b.

    In JSON and N-Triples that form means the character itself.
    """
    for text in codecs.iterdecode(chunks, "utf-8", errors="backslashreplace"):
        yield _STEERING.sub(_escape, text).encode()


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"
