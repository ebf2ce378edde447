"""Keeps a new file from taking the place of a SQLite database that is not at rest.

SQLite applies a -wal or -journal file to whichever database has the matching name, and
so would corrupt the new one. Such a file may also hold the only copy of someone's
changes, so it is never ours to delete.
"""

import os
import shlex
from contextlib import suppress
from pathlib import Path

from harvester.errors import SettingsError

_DATABASE_SIGNATURE = b"SQLite format 3\0"
# A program that writes to a database locks one of these bytes of it.
_WRITERS_LOCK_OFFSET = 0x40000000
_WRITERS_LOCK_BYTES = 2


def refuse_a_database_in_use(file: Path) -> None:
    # SQLite follows links, and keeps its side files beside the real file.
    database = Path(os.path.realpath(file))
    is_database = _first_bytes(database) == _DATABASE_SIGNATURE
    if is_database and _has_a_writer(database):
        raise SettingsError(
            f"Another program is writing to {database}, so it was not replaced. "
            "Choose another name."
        )
    side_file = side_file_of(database)
    if not side_file:
        return
    if not is_database:
        raise SettingsError(
            f"{side_file} belongs to a database that is no longer there, and would "
            "corrupt a new one of that name. Choose another name. Or move that file "
            "away, but keep it with its database, whose last changes it may hold."
        )
    command = shlex.join(["sqlite3", str(database), "PRAGMA quick_check"])
    raise SettingsError(
        f"{database} was not replaced, because {side_file.name} shows that a program "
        "has it open or did not close it. That file may hold saved changes, so do not "
        "delete it. Choose another name. Or close the program, and let SQLite put the "
        f"database in order with `{command}`. Then copy the database if it holds work "
        "of yours, because the same command will replace it."
    )


def side_file_of(database: Path) -> Path | None:
    """One that SQLite would apply to a new database at this path."""
    wal = Path(f"{database}-wal")
    journal = Path(f"{database}-journal")
    # A name may be too long to have side files.
    with suppress(OSError):
        # Even an empty one may be in use.
        if wal.exists():
            return wal
        if journal.exists() and not _is_finished(journal):
            return journal
    return None


def _is_finished(journal: Path) -> bool:
    """Some journal modes leave a journal behind, emptied or with a zero header."""
    return os.access(journal, os.R_OK) and not any(_first_bytes(journal))


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(len(_DATABASE_SIGNATURE))
    return b""


def _has_a_writer(database: Path) -> bool:
    """A writer's journal has a zero header until it starts to commit."""
    import fcntl

    without_waiting = fcntl.LOCK_SH | fcntl.LOCK_NB
    with database.open("rb") as stream:
        try:
            fcntl.lockf(
                stream, without_waiting, _WRITERS_LOCK_BYTES, _WRITERS_LOCK_OFFSET
            )
        except OSError as error:
            # Any other error means that this file system has no locks.
            return isinstance(error, BlockingIOError | PermissionError)
    return False
