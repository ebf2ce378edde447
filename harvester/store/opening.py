"""Opens SQLite files so that a read-only account can read them, even during a harvest.

Such a reader takes its locks in the -shm file, and cannot make one. So a writer leaves
that file and an empty -wal file behind.
"""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from harvester.errors import FolderBusy
from harvester.store.database import STORE_NAME, Database, family
from harvester.store.failures import primary_code
from harvester.system.ownership import ROOT, adopt, make_file, other_owner
from harvester.system.sqlite_build import require_sqlite

_WRITER_PRAGMAS = (
    "page_size = 16384",
    "journal_mode = WAL",
    "synchronous = NORMAL",
    "foreign_keys = ON",
    "cache_size = -4000",
    # Short stops for the disk, which the workers can work through.
    "wal_autocheckpoint = 1000",
    "journal_size_limit = 33554432",
)
_TRIES_WHILE_A_WRITER_STARTS = 50
_LARGE_LOG_BYTES = 8 << 20
_LONGER_THAN_A_SEARCH_MILLISECONDS = 6000


def may_write(out: Path) -> bool:
    return other_owner(out / STORE_NAME, out) is None and os.access(out, os.W_OK)


def _connect(uri: str, wait: float = 5) -> Database:
    require_sqlite()
    return sqlite3.connect(
        uri,
        timeout=wait,
        uri=True,
        isolation_level=None,
        check_same_thread=False,
        factory=Database,
    )


def _uri(path: Path, options: str) -> str:
    return f"{path.absolute().as_uri()}?{options}"


@contextmanager
def writing(
    path: Path, like: Path | None = None, wait: float = 5
) -> Iterator[Database]:
    make_file(path, like)
    for file in family(path):
        # A file is root's when root has copied a backup in.
        with suppress(FileNotFoundError):
            if file.stat().st_uid == ROOT:
                adopt(file, like)
    db = _connect(_uri(path, "mode=rw"), wait)
    # The last connection to close deletes the -wal and -shm files, unless it is a
    # read-only one. So a read-only one closes last.
    closes_last = _connect(_uri(path, "mode=ro"), wait=0)
    with closing(closes_last), closing(db):
        try:
            yield db
        finally:
            with suppress(sqlite3.Error, UnicodeDecodeError, OSError):
                closes_last.one("PRAGMA user_version")
                _empty_the_log(db, path)


def _empty_the_log(db: Database, path: Path) -> None:
    """Or each reader replays it on opening the file, until the next write."""
    _, log, _ = family(path)
    is_worth_a_wait = db.total_changes and log.stat().st_size > _LARGE_LOG_BYTES
    milliseconds = _LONGER_THAN_A_SEARCH_MILLISECONDS if is_worth_a_wait else 200
    db.execute(f"PRAGMA busy_timeout = {milliseconds}")
    db.one("PRAGMA wal_checkpoint(TRUNCATE)")


def prepare_for_writing(db: Database) -> None:
    for pragma in _WRITER_PRAGMAS:
        db.execute(f"PRAGMA {pragma}")


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """One steady view of the file. Makes no file that the owner could not use."""
    _, log, locks = family(path)
    can_make_files = may_write(path.parent) and os.access(path, os.W_OK)
    if can_make_files or (log.exists() and locks.exists()):
        with closing(_connect(_uri(path, "mode=ro"))) as db:
            _begin(db)
            yield db
    else:
        with _unchanged(path), closing(_without_locks(path, log)) as db:
            _begin(db)
            yield db


def _begin(db: Database) -> None:
    for tries_left in reversed(range(_TRIES_WHILE_A_WRITER_STARTS)):
        try:
            db.execute("BEGIN")
            db.one("PRAGMA user_version")
            return
        except sqlite3.OperationalError as error:
            # A read-only reader must wait for the writer to rebuild the -shm file.
            is_writer_starting = primary_code(error) == sqlite3.SQLITE_READONLY
            if not is_writer_starting or tries_left == 0:
                raise
            db.rollback()
            time.sleep(0.02)


def _without_locks(path: Path, log: Path) -> Database:
    """For a copy that lacks the -shm file."""
    if not log.exists():
        return _connect(_uri(path, "immutable=1"))
    db = _connect(_uri(path, "mode=ro&vfs=unix-none"))
    # This keeps the log's index in memory.
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    return db


@contextmanager
def _unchanged(path: Path) -> Iterator[None]:
    before = path.stat().st_mtime_ns
    try:
        yield
    except sqlite3.Error:
        if path.stat().st_mtime_ns == before:
            raise
    if path.stat().st_mtime_ns != before:
        raise FolderBusy(
            f"A harvest changed {path} during this read. "
            "Discard the output, and run the command again."
        )
