"""A connection to one of our SQLite files, and the file's version."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harvester.errors import StorageError
from harvester.store import schema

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


def family(path: Path) -> tuple[Path, Path, Path]:
    """The file, its write-ahead log, and the log's index."""
    return path, path.with_name(f"{path.name}-wal"), path.with_name(f"{path.name}-shm")


def store_version(db: Database, path: Path) -> int:
    """0 for an empty file. Refuses anything that this release cannot understand."""
    version: int = db.one("PRAGMA user_version")
    latest = len(schema.MIGRATIONS)
    if version > latest:
        raise StorageError(
            f"{path} was written by a newer nma-harvester (store version {version}; "
            f"this one knows {latest}). Upgrade nma-harvester, or use another --out. "
            "If no newer release has been here, the file's header is damaged."
        )
    has_tables = db.one("SELECT count(*) FROM sqlite_master") > 0
    is_ours = db.one("PRAGMA application_id") == schema.APPLICATION_ID
    if has_tables and not is_ours:
        raise StorageError(
            f"{path} is some other program's database, or its header is damaged. "
            "Use another --out."
        )
    return version
