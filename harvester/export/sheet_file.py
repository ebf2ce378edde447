"""The file that `harvest terms` writes to, which someone may have filled in."""

import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from harvester.errors import SettingsError
from harvester.parsing.spreadsheets import Sheet, read_sheet
from harvester.settings.alignments import NEEDED_HEADINGS, OPTIONAL_HEADINGS
from harvester.settings.text_files import read_text
from harvester.system.files import replacing


@dataclass(frozen=True)
class SheetFile:
    sheet: Sheet
    encoding_was_guessed: bool


def read_sheet_file(path: Path) -> SheetFile | None:
    """None if there is nothing in it to keep."""
    if not path.is_file():
        return None
    try:
        text, is_windows_1252 = read_text(path)
        if not text.strip():
            return None
        sheet = read_sheet(text, NEEDED_HEADINGS, OPTIONAL_HEADINGS | {"uses"})
    except SettingsError as error:
        raise _refusal(str(error)) from None
    except ValueError as error:
        raise _refusal(f"{path}: {error}") from None
    return SheetFile(sheet, encoding_was_guessed=is_windows_1252)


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
