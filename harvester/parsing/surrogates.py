"""Lone surrogates in JSON text: escapes for half of a character."""

import re

_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")
# An escaped backslash and a pair are matched only so that the search steps over them.
_ESCAPE = re.compile(
    rb"""
    \\ (?: \\
         | u[dD][89abAB][0-9a-fA-F]{2} \\ u[dD][c-fC-F][0-9a-fA-F]{2}
         | (?P<lone> u[dD][89a-fA-F][0-9a-fA-F]{2} )
       )
    """,
    re.VERBOSE,
)
_QUESTION_MARK = rb"\u003f"


def replace_lone_surrogates(text: bytes) -> bytes:
    """The same JSON, but each lone surrogate reads as one question mark."""
    if not _SURROGATE.search(text):
        return text
    # Not re.sub, which holds every piece at once: a page may have a million escapes.
    mended = bytearray(text)
    for escape in _ESCAPE.finditer(text):
        if escape["lone"]:
            mended[escape.start() : escape.end()] = _QUESTION_MARK
    return bytes(mended)
