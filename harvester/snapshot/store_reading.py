"""Opens a folder's store for a reader, and first migrates it if need be."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harvester.errors import StorageError
from harvester.snapshot.history import CurrentSnapshot, current_snapshot, no_store
from harvester.store import database, opening, schema
from harvester.store.failures import storage_errors
from harvester.store.store import Store, lock_folder, open_store


@contextmanager
def read_store(out: Path) -> Iterator[tuple[Store, CurrentSnapshot]]:
    path = out / database.STORE_NAME
    with storage_errors(path):
        # The manifest is read first. A run reaches the store before the manifest, so
        # a later view of the store must hold that run.
        snapshot = current_snapshot(out)
        if not path.is_file():
            raise no_store(out)
        with opening.reading(path) as db:
            version = database.store_version(db, path)
            if version == len(schema.MIGRATIONS):
                yield Store(db, path), snapshot
                return
        if not version:
            raise no_store(out)
    _migrate(out)
    with read_store(out) as migrated:
        yield migrated


def _migrate(out: Path) -> None:
    path = out / database.STORE_NAME
    if not opening.may_write(out) or not os.access(path, os.W_OK):
        raise StorageError(
            f"An earlier release wrote {path.absolute()}, which cannot be migrated "
            "from here. Run `harvest rebuild` as its owner, with the usual settings."
        )
    with lock_folder(out), open_store(out):
        pass
