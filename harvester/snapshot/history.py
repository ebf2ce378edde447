"""Whether the store knows the snapshot. One from a backup does not, and may hold records withdrawn since."""

from pathlib import Path
from typing import NamedTuple

from harvester.errors import StorageError
from harvester.snapshot.folders import linked_run, newest_run
from harvester.snapshot.manifest import current_manifest
from harvester.store.store import Store


class CurrentSnapshot(NamedTuple):
    """The run that `current` shows. With a damaged manifest only its number is known."""

    run: int
    newest: int
    """Of any snapshot in the folder, which still tells if `current` was lost or restored too."""
    published: str | None = None
    cursor: str | None = None
    mapping_version: int | None = None

    def is_ahead_of(self, store: Store) -> bool:
        if store.runs.catching_up or self.newest > store.runs.latest:
            return True
        if not self.run:
            return False
        published = store.runs.get(self.run).get("published")
        return (
            not published
            or self.published not in (None, published)
            or self.cursor not in (None, store.runs.cursor(self.run))
        )


def current_snapshot(out: Path) -> CurrentSnapshot:
    if manifest := current_manifest(out):
        return CurrentSnapshot(
            manifest["run"],
            newest_run(out),
            *(manifest.get(key) for key in CurrentSnapshot._fields[2:]),
        )
    return CurrentSnapshot(linked_run(out), newest_run(out))


class StoreBehind(StorageError):
    def __init__(self, out: Path) -> None:
        super().__init__(
            f"The store in {out.absolute()} is lost or older than its snapshot, as after a restore from a backup. "
            "It may hold records that were withdrawn since, so nothing is published or read from it. "
            "Run `harvest` once, without --since or --only."
        )
