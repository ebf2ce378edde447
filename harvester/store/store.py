"""The store, opened for a run. There is one writer at a time."""

import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from harvester.store import database, schema
from harvester.store.checkpoints import Checkpoints
from harvester.store.documents import Documents
from harvester.store.packing import Codec, new_dictionary
from harvester.store.quarantine import Quarantine
from harvester.store.records import Records
from harvester.store.runs import Runs
from harvester.system.files import exclusive


class Store:
    def __init__(self, db: database.Database, path: Path) -> None:
        self.db = db
        self.path = path
        self.codec = Codec(db.fact("dictionary") or b"")
        self.documents = Documents(db)
        self.records = Records(db, self.documents, self.codec)
        self.quarantine = Quarantine(db)
        self.checkpoints = Checkpoints(db)
        self.runs = Runs(db)

    def verify(self) -> None:
        if (verdict := self.db.one("PRAGMA quick_check(1)")) != "ok":
            raise database.damaged(self.path, " ".join(verdict.split()))


@contextmanager
def open_store(out: Path) -> Iterator[Store]:
    path = out / database.STORE_NAME
    busy = f"Another harvest is already running in {out}. Wait for it to finish, or use another --out."
    with (
        database.storage_errors(path),
        exclusive(out / "harvest.lock", busy),
        closing(database.connect(path)) as db,
    ):
        version = database.store_version(db, path)
        database.prepare_for_writing(db)
        database.migrate(db, version, schema.MIGRATIONS)
        if not db.fact("identity"):
            with db.transaction():
                # Cursors kept elsewhere carry this, so that they notice a store built afresh.
                db.set_fact("identity", secrets.token_hex(8))
                db.set_fact("dictionary", new_dictionary())
        yield Store(db, path)
