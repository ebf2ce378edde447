"""Fills a catalogue from saved records."""

from pathlib import Path

import orjson

from harvester.errors import SettingsError
from harvester.parsing.saved_records import read_records
from harvester.replica.catalogue import ENTITIES, Catalogue

_ENDINGS = (".json", ".jsonl", ".ndjson")


def load_folder(folder: Path) -> Catalogue:
    catalogue = Catalogue()
    for path in sorted(folder.iterdir()):
        if (
            not path.is_file()
            or path.name.startswith(".")
            or not path.name.lower().removesuffix(".gz").endswith(_ENDINGS)
        ):
            continue
        with path.open("rb") as stream:
            for line, record, problem in read_records(stream):
                if not problem and not (
                    isinstance(record, dict)
                    and "id" in record
                    and record.get("type") in ENTITIES
                ):
                    problem = (
                        f"a record needs an id, and a type out of {', '.join(ENTITIES)}"
                    )
                try:
                    if not problem:
                        catalogue.put(record)
                except orjson.JSONEncodeError as error:
                    problem = str(error)
                if problem:
                    raise SettingsError(f"{path}:{line}: {problem}.")
    if not any(catalogue.entries.values()):
        raise SettingsError(
            f"{folder} has no records in files that end in {', '.join(_ENDINGS)} or .gz."
        )
    return catalogue
