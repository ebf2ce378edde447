"""The file that `harvest terms` writes to, which someone may have filled in."""

import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from harvester.errors import SettingsError
from harvester.parsing.spreadsheets import Sheet, read_sheet
from harvester.settings.alignments import NEEDED_HEADINGS, OPTIONAL_HEADINGS
from harvester.settings.rules import read_sheet_text
from harvester.system.files import replacing

_GZIP_SIGNATURE = b"\x1f\x8b"


@dataclass(frozen=True)
class SheetFile:
    sheet: Sheet
    is_gzipped: bool
    encoding_was_guessed: bool


def read_sheet_file(path: Path) -> SheetFile | None:
    """None if there is nothing in it to keep."""
    if not path.is_file():
        return None
    guesses: list[bool] = []
    try:
        text = read_sheet_text(path, on_guess=lambda: guesses.append(True))
        if not text.strip():
            return None
        sheet = read_sheet(text, NEEDED_HEADINGS, OPTIONAL_HEADINGS | {"uses"})
    except SettingsError as error:
        raise _refusal(str(error)) from None
    except ValueError as error:
        raise _refusal(f"{path}: {error}") from None
    with path.open("rb") as stream:
        is_gzipped = stream.read(len(_GZIP_SIGNATURE)) == _GZIP_SIGNATURE
    return SheetFile(
        sheet=sheet, is_gzipped=is_gzipped, encoding_was_guessed=bool(guesses)
    )


def _refusal(cause: str) -> SettingsError:
    if not cause.endswith((".", "?")):
        cause += "."
    return SettingsError(
        f"{cause} The file was left as it is. For a new sheet, choose another name."
    )


def keep_original(path: Path) -> Path:
    """Copies the file to a name that is free, and returns that."""
    names = (f"{path.stem}.original-{number}{path.suffix}" for number in count(1))
    copies = map(path.with_name, names)
    copy = next(each for each in copies if not each.exists())
    with path.open("rb") as original, replacing(copy) as stream:
        shutil.copyfileobj(original, stream)
    shutil.copymode(path, copy)
    return copy
