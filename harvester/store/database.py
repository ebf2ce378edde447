"""Opening, upgrading and scrubbing SQLite files, and what their errors mean to a user."""

import asyncio
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from zstandard import ZstdError

from harvester.errors import FolderBusy, StorageError
from harvester.store import schema
from harvester.system.files import disk_full, file_error

STORE_NAME = "store.sqlite"


class Database(sqlite3.Connection):
    def one(self, sql: str, parameters: Any = ()) -> Any:
        """The first column of the first row, or None."""
        row = self.execute(sql, parameters).fetchone()
        return row[0] if row else None

    def column(self, sql: str, parameters: Any = ()) -> list[Any]:
        return [row[0] for row in self.execute(sql, parameters)]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.execute("BEGIN IMMEDIATE")
        try:
            yield
            self.commit()
        finally:
            self.rollback()

    def fact(self, name: str) -> Any:
        return self.one("SELECT value FROM facts WHERE name = ?", (name,))

    def set_fact(self, name: str, value: str | int | bytes | None) -> None:
        self.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, value))

    async def scrub(self) -> bool:
        """Erases what deleted rows left in the file and its log. False if a reader is in the way."""
        if not self.fact("scrub"):
            return True
        # Even with secure_delete, rebalancing leaves stale copies inside pages. Only a rewrite drops them.
        rewrite = asyncio.ensure_future(asyncio.to_thread(self.execute, "VACUUM"))
        try:
            await asyncio.shield(rewrite)
        except asyncio.CancelledError:
            self.interrupt()
            await asyncio.gather(rewrite, return_exceptions=True)
            raise
        if self.one("PRAGMA wal_checkpoint(TRUNCATE)"):
            return False
        self.set_fact("scrub", None)
        return True


def connect(path: Path, read_only: bool = False, wait: float = 5) -> Database:
    uri = f"{path.absolute().as_uri()}?mode={'ro' if read_only else 'rwc'}"
    return sqlite3.connect(uri, timeout=wait, uri=True, isolation_level=None, check_same_thread=False, factory=Database)


def prepare_for_writing(db: Database) -> None:
    for pragma in ("page_size = 16384", "journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON"):
        db.execute(f"PRAGMA {pragma}")
    db.execute("PRAGMA cache_size = -6000")
    db.execute("PRAGMA journal_size_limit = 33554432")


def store_version(db: Database, path: Path) -> int:
    """0 for an empty file. Refuses anything that this release cannot understand."""
    version: int = db.one("PRAGMA user_version")
    if version > len(schema.MIGRATIONS):
        raise StorageError(
            f"{path} was written by a newer nma-harvester (store version {version}; this one knows "
            f"{len(schema.MIGRATIONS)}). Upgrade nma-harvester, or use another --out."
        )
    if db.one("SELECT count(*) FROM sqlite_master") and db.one("PRAGMA application_id") != schema.APPLICATION_ID:
        raise StorageError(f"{path} is some other program's database. Use another --out.")
    return version


def migrate(db: Database, version: int, steps: Sequence[str]) -> None:
    for number, step in enumerate(steps[version:], version + 1):
        marks = f"PRAGMA application_id = {schema.APPLICATION_ID}; PRAGMA user_version = {number};"
        db.executescript(f"BEGIN IMMEDIATE; {step} {marks} COMMIT;")


class Damaged(StorageError):
    pass


def damaged(path: Path, cause: object) -> Damaged:
    return Damaged(
        f"{path} is damaged ({cause}). The snapshot in {path.parent / 'current'} is untouched. Restore the file "
        f"from a backup, or delete {path.name}* and run the command again to build it afresh."
    )


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    """Turns a failure of the database at `path`, or of its folder, into advice."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error(error, path.parent) from error
    except (ZstdError, json.JSONDecodeError) as error:
        raise damaged(path, error) from error
    except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
        raise
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise disk_full(path.parent) from error
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise FolderBusy(f"Another program is writing to {path}. Try again when it has finished.") from error
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
            raise StorageError(f"Cannot open {path} ({error}). This user needs write access to its folder.") from error
        raise damaged(path, error) from error
