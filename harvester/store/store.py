"""The store, opened for a run. There is one writer at a time."""

import secrets
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harvester.errors import SettingsError
from harvester.store import database, opening
from harvester.store.checkpoints import Checkpoints
from harvester.store.documents import Documents
from harvester.store.facts import Facts
from harvester.store.failures import Damaged, storage_errors
from harvester.store.field_counts import FieldCounts
from harvester.store.field_shares import FieldShares
from harvester.store.migrating import migrate_folder
from harvester.store.packing import Codec, new_dictionary
from harvester.store.quarantine import Quarantine
from harvester.store.records import Records
from harvester.store.runs import Runs
from harvester.system.file_errors import LOCK_NAME
from harvester.system.files import exclusive
from harvester.system.ownership import other_owner, user_name


class Store:
    def __init__(self, db: database.Database, path: Path) -> None:
        self.db = db
        self.path = path
        self.facts = Facts(db)
        self.codec = Codec(self.facts.dictionary)
        self.documents = Documents(db)
        self.field_counts = FieldCounts(db, self.codec)
        self.field_shares = FieldShares(db, self.codec)
        self.quarantine = Quarantine(db, self.codec)
        self.records = Records(
            db, self.documents, self.field_counts, self.quarantine, self.codec
        )
        self.checkpoints = Checkpoints(db)
        self.runs = Runs(db)


def _verify(db: database.Database, path: Path) -> None:
    verdict = db.one("PRAGMA quick_check(1)")
    if verdict != "ok":
        raise Damaged(path, " ".join(verdict.split()), may_be_mended=False)


def check_owner(out: Path) -> None:
    """Refuses a user who would leave files that the folder's owner cannot replace.

    Root may go on, because it hands what it makes to the owner.
    """
    owner = other_owner(out / database.STORE_NAME, out)
    if owner is None:
        return
    name = user_name(owner)
    sudo_user = f"#{name}" if name.isdigit() else name
    # An embedded interpreter may not know its executable.
    python = sys.executable or "python3"
    command = shlex.join(["sudo", "-u", sudo_user, python, *sys.orig_argv[1:]])
    raise SettingsError(
        f"The harvest in {out.absolute()} belongs to the user {name}, who could not "
        "replace files that you leave there. "
        f"Use another --out, or run it as that user: {command}"
    )


@contextmanager
def lock_folder(out: Path) -> Iterator[None]:
    busy = (
        f"Another harvest is already running in {out}. "
        "Wait for it to finish, or use another --out."
    )
    with storage_errors(out / database.STORE_NAME):
        check_owner(out)
        with exclusive(out / LOCK_NAME, busy):
            yield


@contextmanager
def open_store(out: Path) -> Iterator[Store]:
    """The caller must hold the folder's lock."""
    path, log, _ = database.family(out / database.STORE_NAME)
    with storage_errors(path), ExitStack() as held:
        was_killed = log.exists() and log.stat().st_size > 0
        db = held.enter_context(opening.writing(path))
        version = database.store_version(db, path)
        if was_killed:
            # The log may be another store's, if a backup was copied in beside it.
            _verify(db, path)
        opening.prepare_for_writing(db)
        migrate_folder(db, version, out)
        facts = Facts(db)
        if not facts.identity:
            with db.transaction():
                facts.identity = secrets.token_hex(8)
                facts.dictionary = new_dictionary()
        yield Store(db, path)
