"""Whether the store knows the snapshot.

A store from a backup does not, and may hold records that were withdrawn since.
"""

from pathlib import Path
from typing import NamedTuple

from harvester.errors import NothingPublished, StorageError
from harvester.snapshot.folders import linked_run, newest_run
from harvester.snapshot.manifest import current_manifest
from harvester.store.store import Store
from harvester.system.file_errors import LOCK_NAME


class CurrentSnapshot(NamedTuple):
    """The run that `current` shows. A damaged manifest leaves only its number known."""

    run: int
    newest: int
    """The latest run with a snapshot folder, in case `current` was lost or restored."""
    published: str | None = None
    cursor: str | None = None
    mapping_version: int | None = None
    is_complete: bool = True

    def is_ahead_of(self, store: Store) -> bool:
        """Whether the folder has seen a run that the store knows nothing of."""
        if store.facts.behind:
            return True
        if self.newest > store.runs.latest:
            return True
        if not self.run:
            # There is no snapshot yet.
            return False
        return not self._was_published_by(store)

    def _was_published_by(self, store: Store) -> bool:
        published = store.runs.get(self.run).get("published")
        if not published:
            return False
        # A restored store reuses run numbers, so the time and the cursor must agree
        # too, where the manifest gives them.
        if self.published is not None and self.published != published:
            return False
        return self.cursor is None or self.cursor == store.runs.cursor(self.run)


def current_snapshot(out: Path) -> CurrentSnapshot:
    manifest = current_manifest(out)
    if not manifest:
        return CurrentSnapshot(run=linked_run(out), newest=newest_run(out))
    return CurrentSnapshot(
        run=manifest["run"],
        newest=newest_run(out),
        published=manifest.get("published"),
        cursor=manifest.get("cursor"),
        mapping_version=manifest.get("mapping_version"),
        is_complete=manifest.get("complete", True),
    )


class StoreBehind(StorageError):
    def __init__(self, out: Path) -> None:
        super().__init__(
            f"The store in {out.absolute()} is lost or older than its snapshot, as "
            "after a restore from a backup. It may hold records that were withdrawn "
            "since, so nothing is published or read from it. "
            "Run `harvest` once, without --since or --only."
        )


def no_store(out: Path) -> StorageError:
    """Why a command that needs the store cannot have it."""
    if not (out / "current").exists():
        return NothingPublished(out)
    # Every harvest leaves these, and a copy of the shards has neither.
    if newest_run(out) or (out / LOCK_NAME).exists():
        return StoreBehind(out)
    return StorageError(
        f"{out} holds only shards. This command needs the store, with its history and "
        "the museum's own records, so give --out the folder that they were copied "
        "from. `search`, `show`, `validate` and most exports need only shards."
    )
