"""The small files that settings name."""

import tomllib
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.parsing.decoding import text_chunks
from harvester.settings import values

MAX_FILE_CHARACTERS = 20_000_000


def read_toml(path: Path) -> dict[str, Any]:
    def refuse_guess() -> None:
        raise SettingsError(f"{path} is not UTF-8. Save it as UTF-8.")

    text = read_text(path, str(path), refuse_guess)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = f" {values.WINDOWS_PATH_HINT}" if "\\" in text else ""
        raise SettingsError(f"{path} is not valid TOML: {error}.{hint}") from None


def read_text(
    path: Path, name: str, on_guess: Callable[[], None] = lambda: None
) -> str:
    """`name` is what a message calls the file."""
    text = ""
    try:
        with path.open("rb") as stream:
            for chunk in text_chunks(stream, on_guess=on_guess):
                text += chunk
                if len(text) > MAX_FILE_CHARACTERS:
                    limit = f"{MAX_FILE_CHARACTERS:,} characters"
                    raise SettingsError(f"Cannot read {name}: it is over {limit}.")
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or "it is not a text file"
        raise SettingsError(f"Cannot read {name}: {reason}.") from None
    return text
