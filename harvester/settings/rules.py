"""The built-in tables, with the user's rules file and alignments laid over them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from harvester.errors import SettingsError
from harvester.settings.alignments import AlignmentRow, as_alignments, parse_rows
from harvester.settings.model import NO_FILE
from harvester.settings.text_files import read_text, read_toml
from transforms.rules import Rules, built_in_rules

Warn = Callable[[str], None]


def read_rules(
    path: Path | None, alignments: Path | None = None, warn: Warn = lambda message: None
) -> Rules:
    rules = built_in_rules()
    if path and path != NO_FILE:
        try:
            rules = rules.extended(read_toml(path))
        except ValueError as error:
            raise SettingsError(f"{path}: {error}.") from None
    if alignments and alignments != NO_FILE:
        rules = rules.aligned(as_alignments(read_alignment_rows(alignments, warn)))
    return rules


def read_alignment_rows(
    path: Path, warn: Warn = lambda message: None
) -> Sequence[AlignmentRow]:
    text = read_text(path)
    try:
        rows = parse_rows(text.content)
    except ValueError as error:
        sentence = f"{path}: {str(error).rstrip('.')}."
        # A question needs no full stop after it.
        raise SettingsError(sentence.replace("?.", "?")) from None
    if text.is_windows_1252:
        _warn_of_accents(path, rows, warn)
    return rows


def _warn_of_accents(path: Path, rows: Sequence[AlignmentRow], warn: Warn) -> None:
    for row in rows:
        _, name = row.key
        if not name.isascii():
            warn(
                f"{path} is not UTF-8, so line {row.line} was read as {row.name!r}. "
                "If that is wrong, save a copy as CSV UTF-8, and give that."
            )
            return
