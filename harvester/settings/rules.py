"""The built-in tables, with the user's rules file and alignments laid over them."""

from collections.abc import Callable
from pathlib import Path

from harvester.errors import SettingsError
from harvester.settings.alignments import parse_alignments
from harvester.settings.text_files import read_text, read_toml
from transforms.rules import Alignments, Rules, built_in_rules

Warn = Callable[[str], None]


def read_rules(
    path: Path | None, alignments: Path | None = None, warn: Warn = lambda message: None
) -> Rules:
    try:
        rules = built_in_rules().extended(read_toml(path)) if path else built_in_rules()
    except ValueError as error:
        raise SettingsError(f"{path}: {error}.") from None
    return rules.aligned(_read_alignments(alignments, warn)) if alignments else rules


def _read_alignments(path: Path, warn: Warn) -> Alignments:
    guessed: list[bool] = []
    accented: list[tuple[int, str]] = []
    text = read_text(path, str(path), lambda: guessed.append(True))
    if text.startswith("PK\x03\x04"):
        raise SettingsError(f"{path} is a workbook. Save it as CSV.")
    try:
        found = parse_alignments(text, lambda *row: accented.append(row))
    except ValueError as error:
        raise SettingsError(
            f"{path}: {str(error).rstrip('.')}.".replace("?.", "?")
        ) from None
    if guessed and accented:
        line, term = accented[0]
        warn(
            f"{path} is not UTF-8, so line {line} was read as {term!r}. If that is wrong, save it as CSV UTF-8."
        )
    return found
