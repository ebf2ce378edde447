"""The manifest: which shards make up a snapshot, and what it was made from."""

import json
from pathlib import Path
from typing import Any, TypedDict

from harvester.errors import StorageError
from harvester.system.file_errors import file_error

FORMAT = 1
MANIFEST_NAME = "manifest.json"


class Shard(TypedDict):
    path: str
    records: int
    bytes: int
    sha256: str


class UnreadableSnapshot(StorageError):
    """The snapshot is newer than we know, or closed to this user, but not damaged."""


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST_NAME
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        if manifest["format"] > FORMAT:
            raise UnreadableSnapshot(
                f"{path} was written by a newer nma-harvester. "
                "Upgrade it, or use another --out. "
                "If no newer release has been here, the file is damaged: move it aside."
            )
        if type(manifest["run"]) is not int or not manifest["base_uri"]:
            raise ValueError("no run or base URI")
        for shard in manifest["shards"]:
            _check_shard(shard)
    except PermissionError as error:
        raise UnreadableSnapshot(str(file_error(error, folder))) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise StorageError(
            f"{path} is missing or damaged ({error}). "
            "`harvest rebuild`, with your usual settings, writes it again."
        ) from None
    return manifest


def _check_shard(shard: dict[str, Any]) -> None:
    path = shard["path"]
    leaves_the_folder = path.startswith("/") or ".." in path.split("/")
    missing_keys = Shard.__required_keys__ - shard.keys()
    if leaves_the_folder or missing_keys:
        raise ValueError(f"bad shard {path}")


def current_manifest(out: Path) -> dict[str, Any] | None:
    """None if there is no usable one."""
    try:
        return read_manifest(out / "current")
    except UnreadableSnapshot:
        raise
    except StorageError:
        return None


def count_by_kind(manifest: dict[str, Any]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for shard in manifest.get("shards", ()):
        kind = shard["path"].partition("/")[0]
        counts[kind] = counts.get(kind, 0) + shard["records"]
    return counts
