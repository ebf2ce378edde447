"""The built-in tables, with the user's rules file and alignments laid over them."""

from collections.abc import Callable
from pathlib import Path

from harvester.errors import SettingsError
from harvester.settings.alignments import parse_alignments
from harvester.settings.text_files import read_text, read_toml
from transforms.rules import Alignments, Rules, built_in_rules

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
        rules = rules.aligned(_read_alignments(alignments, warn))
    return rules


def _read_alignments(path: Path, warn: Warn) -> Alignments:
    encoding_was_guessed = False
    accented_terms: list[tuple[int, str]] = []

    def note_guess() -> None:
        nonlocal encoding_was_guessed
        encoding_was_guessed = True

    def note_accent(line: int, term: str) -> None:
        accented_terms.append((line, term))

    text = read_text(path, str(path), note_guess)
    if text.startswith(_ZIP_SIGNATURE):
        raise SettingsError(f"{path} is a workbook. Save it as CSV.")
    try:
        alignments = parse_alignments(text, note_accent)
    except ValueError as error:
        sentence = f"{path}: {str(error).rstrip('.')}."
        # A question needs no full stop after it.
        raise SettingsError(sentence.replace("?.", "?")) from None
    if encoding_was_guessed and accented_terms:
        line, term = accented_terms[0]
        warn(
            f"{path} is not UTF-8, so line {line} was read as {term!r}. "
            "If that is wrong, save it as CSV UTF-8."
        )
    return alignments
