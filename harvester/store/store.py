"""The store, opened for a run. There is one writer at a time."""

import secrets
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harvester.errors import SettingsError
from harvester.store import database, opening, schema
from harvester.store.checkpoints import Checkpoints
from harvester.store.documents import Documents
from harvester.store.failures import Damaged, storage_errors
from harvester.store.packing import Codec, new_dictionary
from harvester.store.quarantine import Quarantine
from harvester.store.records import Records
from harvester.store.runs import Runs
from harvester.system.files import exclusive
from harvester.system.ownership import other_owner, user_name


class Store:
    def __init__(self, db: database.Database, path: Path) -> None:
        self.db = db
        self.path = path
        self.codec = Codec(db.fact("dictionary") or b"")
        self.documents = Documents(db, self.codec)
        self.records = Records(db, self.documents, self.codec)
        self.quarantine = Quarantine(db)
        self.checkpoints = Checkpoints(db)
        self.runs = Runs(db)

    def verify(self) -> None:
        _verify(self.db, self.path)


def _verify(db: database.Database, path: Path) -> None:
    if (verdict := db.one("PRAGMA quick_check(1)")) != "ok":
        raise Damaged(path, " ".join(verdict.split()))


def check_owner(out: Path) -> None:
    """Root hands what it makes to the owner. Any other user would leave files that the owner cannot replace."""
    if (owner := other_owner(out / database.STORE_NAME, out)) is not None:
        name = user_name(owner)
        command = shlex.join(
            [
                "sudo",
                "-u",
                f"#{name}" if name.isdigit() else name,
                sys.executable,
                *sys.orig_argv[1:],
            ]
        )
        raise SettingsError(
            f"The harvest in {out.absolute()} belongs to the user {name}, who could not replace files that you "
            f"leave there. Use another --out, or run it as that user: {command}"
        )


@contextmanager
def open_store(out: Path) -> Iterator[Store]:
    path, log, _ = database.family(out / database.STORE_NAME)
    busy = f"Another harvest is already running in {out}. Wait for it to finish, or use another --out."
    with storage_errors(path), ExitStack() as held:
        check_owner(out)
        held.enter_context(exclusive(out / "harvest.lock", busy))
        was_killed = log.exists() and log.stat().st_size > 0
        db = held.enter_context(opening.writing(path))
        version = database.store_version(db, path)
        if was_killed:
            # The log may be that of another store, if a backup was copied in beside it.
            _verify(db, path)
        opening.prepare_for_writing(db)
        database.migrate(db, version, schema.MIGRATIONS)
        if not db.fact("identity"):
            with db.transaction():
                # Cursors kept elsewhere carry this, so that they notice a store built afresh.
                db.set_fact("identity", secrets.token_hex(8))
                db.set_fact("dictionary", new_dictionary())
        yield Store(db, path)
