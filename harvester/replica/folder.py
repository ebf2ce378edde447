"""Fills a catalogue from saved records."""

from pathlib import Path
from typing import Any

import orjson

from harvester.errors import SettingsError
from harvester.parsing.saved_records import read_records
from harvester.replica.catalogue import ENTITIES, Catalogue

_ENDINGS = (".json", ".jsonl", ".ndjson")


def load_folder(folder: Path) -> Catalogue:
    catalogue = Catalogue()
    for path in record_files(folder):
        _load_file(path, catalogue)
    if not any(catalogue.entries.values()):
        endings = ", ".join(_ENDINGS)
        raise SettingsError(
            f"{folder} has no records in files that end in {endings} or .gz."
        )
    return catalogue


def record_files(folder: Path) -> list[Path]:
    return sorted(filter(_holds_records, folder.iterdir()))


def _holds_records(path: Path) -> bool:
    if not path.is_file() or path.name.startswith("."):
        return False
    return path.name.lower().removesuffix(".gz").endswith(_ENDINGS)


def _load_file(path: Path, catalogue: Catalogue) -> None:
    with path.open("rb") as stream:
        for found in read_records(stream):
            where = f"{path}{found.where}"
            if found.problem:
                raise SettingsError(f"{where}: {found.problem}.")
            if not _has_id_and_type(found.record):
                raise SettingsError(
                    f"{where}: a record needs an id, "
                    f"and a type out of {', '.join(ENTITIES)}."
                )
            # A later copy brings its own datestamp.
            catalogue.remove(found.record["type"], str(found.record["id"]))
            try:
                catalogue.put(found.record)
            except orjson.JSONEncodeError as error:
                raise SettingsError(f"{where}: {error}.") from None


def _has_id_and_type(record: Any) -> bool:
    if not isinstance(record, dict):
        return False
    return "id" in record and record.get("type") in ENTITIES
