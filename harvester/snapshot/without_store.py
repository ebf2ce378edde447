"""A view of a folder that has only `current`, as someone who got the shards has.

Shards are loaded as they are needed, into a temporary store that SQLite deletes. So
nothing is left in the folder that could be taken for its lost store.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import orjson

from harvester.errors import StorageError
from harvester.snapshot import layout, shards
from harvester.snapshot.history import current_snapshot
from harvester.snapshot.manifest import MANIFEST_NAME, Shard, current_manifest
from harvester.snapshot.published import Published, open_published
from harvester.snapshot.reading import SHARD_ERRORS, open_snapshot
from harvester.store import opening
from harvester.store.database import STORE_NAME, Database, store_version
from harvester.store.facts import Facts
from harvester.store.failures import storage_errors
from harvester.store.migrating import migrate
from harvester.store.packing import digest
from harvester.store.store import Store
from harvester.system.sqlite_build import require_sqlite


def has_only_a_snapshot(out: Path) -> bool:
    """A harvest that fails there leaves a store, but one that has published nothing."""
    path = out / STORE_NAME
    if not (out / "current").is_dir():
        return False
    if not path.exists():
        return True
    with storage_errors(path), opening.reading(path) as db:
        if not store_version(db, path):
            return True
        facts = Facts(db)
        return not facts.published and not facts.sealed


@contextmanager
def open_documents(out: Path) -> Iterator[Published]:
    """For readers that can do without the history and the museum's own records."""
    if not has_only_a_snapshot(out):
        with open_published(out) as view:
            yield view
        return
    if not current_manifest(out):
        path = out / "current" / MANIFEST_NAME
        raise StorageError(f"{path} is missing or damaged. Copy the snapshot again.")
    require_sqlite()
    # With no name, SQLite makes a file of its own in the temporary folder.
    db = sqlite3.connect(
        "", isolation_level=None, check_same_thread=False, factory=Database
    )
    with closing(db):
        migrate(db)
        yield _SnapshotAlone(Store(db, out / STORE_NAME), out)


class _SnapshotAlone(Published):
    def __init__(self, store: Store, out: Path) -> None:
        self._folder, manifest = open_snapshot(out)
        self._pack = store.codec.pack
        self._unloaded: dict[str, list[Shard]] = defaultdict(list)
        for shard in manifest["shards"]:
            self._unloaded[shard["path"].partition("/")[0]].append(shard)
        _describe(store, manifest)
        super().__init__(store, current_snapshot(out))

    # Every query for documents goes through one of these two.

    def _column_of(self, uri: str, column: str) -> Any:
        path = uri.removeprefix(self.base_uri)
        unloaded = self._unloaded[path.partition("/")[0]]
        for shard in unloaded:
            if layout.would_hold(shard["path"], path):
                unloaded.remove(shard)
                self._load(shard)
                break
        return super()._column_of(uri, column)

    def _id_range(self, kind: str) -> dict[str, str]:
        for shard in self._unloaded.pop(kind, []):
            self._load(shard)
        return super()._id_range(kind)

    def _load(self, shard: Shard) -> None:
        path = self._folder / shard["path"]
        if not shards.is_intact(self._folder, shard, by_checksum=True):
            raise StorageError(
                f"{path} is missing, or is not the file that the manifest lists. "
                "Copy the snapshot again."
            )
        sql = """
            INSERT INTO documents (added, digest, id, type, size, body)
            VALUES (0, x'', ?, ?, ?, ?)
        """
        try:
            with self._db.transaction():
                for line in shards.read_lines(self._folder, shard):
                    doc = orjson.loads(line)
                    row = (doc["id"], doc["type"], len(line), self._pack(line))
                    self._db.execute(sql, row)
        except SHARD_ERRORS as error:
            raise StorageError(f"Cannot read {path} ({error}).") from None
        except sqlite3.OperationalError as error:
            raise StorageError(
                f"Cannot load the snapshot into the temporary folder ({error}). "
                "Set SQLITE_TMPDIR to a folder that has room for it."
            ) from None


def _describe(store: Store, manifest: dict[str, Any]) -> None:
    """Fills in what the store would say of the snapshot's run."""
    # An index that was built from other shards, or from a store, is then built again.
    store.facts.identity = digest(orjson.dumps(manifest["shards"])).hex()
    store.facts.source = manifest.get("source")
    store.facts.dataset = manifest.get("dataset")
    store.facts.published = manifest["run"]
    sql = """
        INSERT INTO runs (run, mode, started, published, nonce, base_uri)
        VALUES (:run, '', :published, :published, :published, :base_uri)
    """
    store.db.execute(sql, {"published": "unknown"} | manifest)
