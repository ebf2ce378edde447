"""The small files that settings name."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from harvester.errors import SettingsError
from harvester.settings import values

MAX_FILE_BYTES = 40_000_000
# With more to choose from, short Windows-1252 text is misread.
_ENCODINGS = ["utf_8", "utf_16", "cp1252"]
_ZIP_SIGNATURE = b"PK\x03\x04"


class Text(NamedTuple):
    content: str
    is_windows_1252: bool
    """If so, it may really be in some other code page."""


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).content
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = f" {values.WINDOWS_PATH_HINT}" if "\\" in text else ""
        raise SettingsError(f"{path} is not valid TOML: {error}.{hint}") from None


def read_text(path: Path, name: str | None = None) -> Text:
    """`name` is what a message calls the file, if not by its path."""
    from charset_normalizer import from_bytes

    name = name or str(path)
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"Cannot read {name}: {error.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise SettingsError(f"Cannot read {name}: it is over {MAX_FILE_BYTES:,} bytes.")
    if data.startswith(_ZIP_SIGNATURE):
        raise SettingsError(
            f"{name} is a workbook. Save a copy of it as CSV UTF-8, and give that."
        )
    match = from_bytes(data, cp_isolation=_ENCODINGS).best()
    if match is None:
        raise SettingsError(f"Cannot read {name} as text. Save it as UTF-8.")
    content = str(match).removeprefix("\ufeff")
    return Text(content, match.encoding == "cp1252" and not content.isascii())
