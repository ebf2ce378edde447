"""The file of records that must not be published."""

import re
from pathlib import Path

from harvester.errors import SettingsError
from harvester.settings.record_names import parse_name
from harvester.settings.text_files import read_text
from transforms.linked_art.ids import owner_of, record_id, record_path
from transforms.model import ENTITIES

Exclusions = dict[str, int]
"""The path of each excluded record, and the number of its line."""

_COMMENT = re.compile(r"(^|\s)#.*")
# A spreadsheet adds quotation marks and separators.
_AROUND_A_NAME = " \t\"',;\xa0\ufeff\x1a"
_ONE_NAME = re.compile(r"[0-9]+|[^\s,;]*/[^\s,;]+")
_IMAGE_ID = re.compile(r"(?i)ma[0-9]+")


def read_exclusions(path: Path | None) -> Exclusions:
    if path is None:
        return {}
    exclusions: Exclusions = {}
    for number, line in enumerate(read_text(path).content.splitlines(), start=1):
        name = _COMMENT.sub("", line.strip(_AROUND_A_NAME)).strip(_AROUND_A_NAME)
        if not name:
            continue
        excluded = _path_of(name)
        if not excluded:
            raise SettingsError(
                f"{path}: line {number} does not name one record. Write a path such as "
                "party/9, a URI, or the number in an object's URI. "
                "Begin a comment with #."
            )
        exclusions.setdefault(excluded, number)
    return exclusions


def _path_of(name: str) -> str | None:
    parsed = parse_name(name) if _ONE_NAME.fullmatch(name) else None
    if not parsed or not record_id(parsed[1]):
        return None
    kind, source_id = parsed
    if kind == "media" and _IMAGE_ID.fullmatch(source_id):
        source_id = source_id.upper()
    # A visual work or an event stands for its object.
    path = owner_of(record_path(kind, source_id))
    return path if path.partition("/")[0] in ENTITIES else None
