"""Users' files as text: gzipped or not, UTF-8, UTF-16, UTF-32 or a code page."""

import codecs
import gzip
import io
import re
from collections.abc import Callable, Iterator

_CHUNK_BYTES = 1 << 16
_GZIP_FIRST_BYTE = b"\x1f"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# JSON and TOML begin with ASCII, so zero bytes give away a wide encoding with no mark.
_ENCODING_BY_ZEROS = {
    "x000": "utf-32-le",
    "000x": "utf-32-be",
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
}
# Bytes that are not UTF-8 come through the decoder as these surrogates.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Windows maps the five unassigned bytes to the control characters of the same number.
_STRAY_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}


def text_chunks(
    stream: io.BufferedReader,
    encoding: str | None = None,
    on_guess: Callable[[], None] = lambda: None,
) -> Iterator[str]:
    """Yields text as it arrives.

    Calls `on_guess` once if some of it has to be taken for Windows-1252.
    """
    source: io.BufferedReader | gzip.GzipFile = stream
    if stream.peek(2).startswith(_GZIP_FIRST_BYTE):
        source = gzip.GzipFile(fileobj=stream)
    data = source.read(4)
    encoding = _evident_encoding(data) or encoding
    decoder: codecs.IncrementalDecoder | _GuessingDecoder
    if encoding:
        decoder = codecs.getincrementaldecoder(encoding)("strict")
    else:
        decoder = _GuessingDecoder(on_guess)
    while data:
        yield decoder.decode(data, final=False)
        data = source.read1(_CHUNK_BYTES)
    yield decoder.decode(b"", final=True)


def _evident_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in head)
    return _ENCODING_BY_ZEROS.get(zeros)


class _GuessingDecoder:
    """Reads UTF-8, and takes any byte that is not UTF-8 for Windows-1252."""

    def __init__(self, on_guess: Callable[[], None]) -> None:
        self._utf8 = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._on_guess = on_guess
        self._stray_bytes = 0
        self._utf8_characters = 0

    def decode(self, data: bytes, final: bool) -> str:
        text = self._utf8.decode(data, final)
        if text.isascii():
            return text
        strays = len(_STRAY_BYTE.findall(text))
        if strays and not self._stray_bytes:
            self._on_guess()
        not_ascii = len(text) - len(text.encode("ascii", "ignore"))
        self._stray_bytes += strays
        self._utf8_characters += not_ascii - strays
        if not self._stray_bytes:
            return text
        if self._stray_bytes > self._utf8_characters:
            # This is no UTF-8 file, so what looks like UTF-8 does so by chance.
            original = text.encode("utf-8", "surrogateescape")
            text = original.decode("ascii", "surrogateescape")
        return text.translate(_STRAY_AS_WINDOWS_1252)
