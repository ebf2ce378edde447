"""Users' files as text: gzipped or not, UTF-8, UTF-16, UTF-32 or a Windows code page."""

import codecs
import gzip
import io
import re
from collections.abc import Callable, Iterator

_CHUNK = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are not UTF-8 come through as these surrogates. Windows maps the five unassigned ones to controls.
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}
_STRAY = re.compile("[\udc80-\udcff]")


def text_chunks(
    stream: io.BufferedReader,
    encoding: str | None = None,
    on_guess: Callable[[], None] = lambda: None,
) -> Iterator[str]:
    """Yields text as it arrives. Calls `on_guess` once if some has to be taken for Windows-1252."""
    source: io.BufferedReader | gzip.GzipFile = stream
    if stream.peek(2)[:1] == b"\x1f":
        source = gzip.GzipFile(fileobj=stream)
    data = source.read(4)
    encoding = _marked_encoding(data) or encoding
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(
        "strict" if encoding else "surrogateescape"
    )
    valid = invalid = 0
    while True:
        text = decoder.decode(data, final=not data)
        if not encoding and not text.isascii():
            strays = len(_STRAY.findall(text))
            if strays and not invalid:
                on_guess()
            invalid += strays
            valid += len(text) - len(text.encode("ascii", "ignore")) - strays
            if invalid > valid:
                # It is no UTF-8 file with a stray byte, so what looks like UTF-8 does so by chance.
                text = text.encode("utf-8", "surrogateescape").decode(
                    "ascii", "surrogateescape"
                )
            text = text.translate(_AS_WINDOWS_1252) if invalid else text
        yield text
        if not data:
            return
        data = source.read1(_CHUNK)


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # JSON and TOML begin with ASCII, so the zero bytes give away a wide encoding with no mark.
    shape = "".join("x" if byte else "0" for byte in head)
    return {
        "x000": "utf-32-le",
        "000x": "utf-32-be",
        "x0x0": "utf-16-le",
        "0x0x": "utf-16-be",
    }.get(shape)
