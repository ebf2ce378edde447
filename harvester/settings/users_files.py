"""Recognises the files that hold a user's own work, which no output may replace."""

import os
from contextlib import suppress
from pathlib import Path

from harvester.errors import SettingsError
from harvester.parsing.spreadsheets import has_headings
from harvester.settings.alignments import NEEDED_HEADINGS
from harvester.settings.model import Settings
from harvester.settings.text_files import read_text, read_toml

_LARGEST_TOML_BYTES = 2_000_000


def refuse_a_users_file(file: Path, settings: Settings, config: Path | None) -> None:
    """A file is also known by its content, since only a harvest may be told of it."""
    if not file.is_file():
        return
    key_file = os.environ.get("NMA_API_KEY_FILE")
    named = {
        "your alignments": settings.alignments,
        "your rules": settings.rules,
        "your settings": config,
        "your API key": Path(key_file) if key_file else None,
    }
    for content, path in named.items():
        if path and _is_same_file(file, path):
            raise _refusal(file, content)
    if has_headings(_start_of(file), NEEDED_HEADINGS):
        raise _refusal(file, "a sheet of alignments")
    if _is_toml(file):
        raise _refusal(file, "settings or rules")


def _refusal(file: Path, content: str) -> SettingsError:
    return SettingsError(
        f"{file} holds {content}, so it was not replaced. Choose another name."
    )


def _is_same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return False


def _start_of(file: Path) -> str:
    with suppress(SettingsError):
        return read_text(file).content
    return ""


def _is_toml(file: Path) -> bool:
    size = file.stat().st_size
    # The name speaks for a file that is being edited, and has a mistake in it.
    if size and file.resolve().suffix.lower() == ".toml":
        return True
    if size > _LARGEST_TOML_BYTES:
        return False
    with suppress(SettingsError):
        return bool(read_toml(file))
    return False
