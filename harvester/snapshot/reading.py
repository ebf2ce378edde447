"""Reading a snapshot's documents, with no need for the store."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orjson

from harvester.errors import NothingPublished, SettingsError, StorageError
from harvester.snapshot.manifest import read_manifest
from harvester.snapshot.shards import read_lines
from transforms.model import DERIVED_KINDS, ENTITIES

SHARD_ERRORS = (OSError, EOFError, zlib.error)


def open_snapshot(out: Path) -> tuple[Path, dict[str, Any]]:
    """The snapshot's real folder, which later runs do not move, and its manifest."""
    if not (out / "current").exists():
        raise NothingPublished(out)
    folder = (out / "current").resolve()
    return folder, read_manifest(folder)


def read_documents(out: Path, kind: str | None = None) -> Iterator[dict[str, Any]]:
    if kind not in (None, *ENTITIES, *DERIVED_KINDS):
        raise SettingsError(
            f"{kind!r} is not one of {', '.join(ENTITIES + DERIVED_KINDS)}."
        )
    folder, manifest = open_snapshot(out)
    for shard in manifest["shards"]:
        if kind is None or shard["path"].startswith(kind + "/"):
            try:
                yield from map(orjson.loads, read_lines(folder, shard))
            except (*SHARD_ERRORS, orjson.JSONDecodeError) as error:
                raise StorageError(
                    f"Cannot read {folder / shard['path']} ({error}). "
                    "If two runs have passed since you began, begin again; "
                    "otherwise `harvest rebuild`, with your usual settings, mends it."
                ) from None
