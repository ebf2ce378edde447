"""The SQLite file of an index. Each failure names this file, never the store."""

import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from harvester.errors import StorageError
from harvester.store.database import Database, family
from harvester.store.failures import storage_errors

_DAMAGE_CODES = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    # Our own writes break no constraint of a sound index.
    sqlite3.SQLITE_CONSTRAINT,
    sqlite3.SQLITE_MISMATCH,
)
# SQLite has no code of its own for damage to the names and settings in a file.
_DAMAGE_MESSAGES = (
    "no such",
    "has no column",
    "vtable constructor failed",
    "file format",
    "Could not decode",
)
_STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 200_000


class IndexDamaged(StorageError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"The index {path.absolute()} is damaged ({cause}).")
        self.path = path
        self.inode = inode_of(path)
        """Tells the damaged file from a new one that has taken its name."""


class QueryTooSlow(Exception):
    pass


def inode_of(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_ino
    return None


def delete_index(path: Path) -> None:
    with storage_errors(path):
        # The log goes first, since it would spoil the next file of that name.
        for file in reversed(family(path)):
            file.unlink(missing_ok=True)


@contextmanager
def index_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_INTERRUPT:
            raise QueryTooSlow from None
        if code in _DAMAGE_CODES or _tells_of_damage(error):
            raise IndexDamaged(path, error) from error
        with storage_errors(path):
            raise


def _tells_of_damage(error: Exception) -> bool:
    if isinstance(error, UnicodeDecodeError):
        # SQLite's message quoted a damaged name.
        return True
    if not isinstance(error, sqlite3.OperationalError):
        return False
    return any(words in str(error) for words in _DAMAGE_MESSAGES)


class IndexFile:
    """Queries give whole lists, so that no failure can arise outside this class."""

    def __init__(self, db: Database, path: Path) -> None:
        self._db = db
        self.path = path

    def rows(self, sql: str, parameters: Any = ()) -> list[Any]:
        with index_errors(self.path):
            return self._db.execute(sql, parameters).fetchall()

    def column(self, sql: str, parameters: Any = ()) -> list[Any]:
        return [row[0] for row in self.rows(sql, parameters)]

    def one(self, sql: str, parameters: Any = ()) -> Any:
        """The first column of the first row, or None."""
        with index_errors(self.path):
            return self._db.one(sql, parameters)

    def execute(self, sql: str, parameters: Any = ()) -> int:
        """Returns the number of the last row that was inserted."""
        with index_errors(self.path):
            return self._db.execute(sql, parameters).lastrowid or 0

    def execute_many(self, sql: str, rows: Iterable[Any]) -> None:
        with index_errors(self.path):
            self._db.executemany(sql, rows)

    def insert(self, table: str, row: dict[str, Any]) -> int:
        """Returns the row's number."""
        columns = ", ".join(row)
        marks = ", ".join("?" for _ in row)
        sql = f"INSERT INTO {table} ({columns}) VALUES ({marks})"
        return self.execute(sql, list(row.values()))

    def fact(self, name: str) -> Any:
        with index_errors(self.path):
            return self._db.fact(name)

    def set_fact(self, name: str, value: str | int) -> None:
        with index_errors(self.path):
            self._db.set_fact(name, value)

    @contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        """A query that is still running by then raises QueryTooSlow."""
        deadline = time.monotonic() + seconds
        self._db.set_progress_handler(
            lambda: time.monotonic() > deadline, _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK
        )
        try:
            yield
        finally:
            self._db.set_progress_handler(None, 0)
