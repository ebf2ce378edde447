"""The snapshot that a run starts from, as far as it can be trusted."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harvester.snapshot.manifest import MANIFEST_NAME, current_manifest
from harvester.store.packing import digest
from harvester.store.store import Store


@dataclass(frozen=True)
class LastSnapshot:
    manifest: dict[str, Any] = field(default_factory=dict)
    """Empty if there is none, or it is damaged."""
    is_damaged: bool = False


def last_snapshot(store: Store) -> LastSnapshot:
    """A manifest can be damaged and still be JSON, so the store keeps its checksum."""
    current = store.path.parent / "current"
    manifest = current_manifest(store.path.parent)
    if not manifest:
        return LastSnapshot(is_damaged=current.exists())
    cursor, _, checksum = str(store.facts.manifest).partition(" ")
    # A store from a backup has not noted this manifest.
    is_the_noted_one = cursor == manifest.get("cursor")
    if is_the_noted_one and checksum != _checksum(current):
        return LastSnapshot(is_damaged=True)
    return LastSnapshot(manifest)


def note_manifest(store: Store, run: int, folder: Path) -> None:
    store.facts.manifest = f"{store.runs.cursor(run)} {_checksum(folder)}"


def _checksum(folder: Path) -> str:
    return digest((folder / MANIFEST_NAME).read_bytes()).hex()
