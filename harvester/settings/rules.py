"""The built-in tables, with the user's rules file and alignments laid over them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from harvester.errors import SettingsError
from harvester.settings.alignments import AlignmentRow, as_alignments, parse_rows
from harvester.settings.text_files import read_text, read_toml
from transforms.rules import Rules, built_in_rules

Warn = Callable[[str], None]
_ZIP_SIGNATURE = "PK\x03\x04"


def read_rules(
    path: Path | None, alignments: Path | None = None, warn: Warn = lambda message: None
) -> Rules:
    rules = built_in_rules()
    if path:
        try:
            rules = rules.extended(read_toml(path))
        except ValueError as error:
            raise SettingsError(f"{path}: {error}.") from None
    if alignments:
        rules = rules.aligned(as_alignments(read_alignment_rows(alignments, warn)))
    return rules


def read_alignment_rows(
    path: Path, warn: Warn = lambda message: None
) -> Sequence[AlignmentRow]:
    guesses: list[bool] = []
    text = read_sheet_text(path, on_guess=lambda: guesses.append(True))
    try:
        rows = parse_rows(text)
    except ValueError as error:
        sentence = f"{path}: {str(error).rstrip('.')}."
        # A question needs no full stop after it.
        raise SettingsError(sentence.replace("?.", "?")) from None
    if guesses:
        _warn_of_accents(path, rows, warn)
    return rows


def read_sheet_text(path: Path, on_guess: Callable[[], None]) -> str:
    text = read_text(path, str(path), on_guess)
    if text.startswith(_ZIP_SIGNATURE):
        raise SettingsError(
            f"{path} is a workbook. Save a copy of it as CSV UTF-8, and give that."
        )
    return text


def _warn_of_accents(path: Path, rows: Sequence[AlignmentRow], warn: Warn) -> None:
    for row in rows:
        _, name = row.key
        if not name.isascii():
            warn(
                f"{path} is not UTF-8, so line {row.line} was read as {row.name!r}. "
                "If that is wrong, save a copy as CSV UTF-8, and give that."
            )
            return
