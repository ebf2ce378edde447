"""What the errors of a SQLite file mean to a user."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zstandard import ZstdError

from harvester.errors import FolderBusy, StorageError
from harvester.store.database import family
from harvester.system.file_errors import disk_full, file_error, permission_advice

_DISK_CODES = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_BUSY_CODES = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_ACCESS_CODES = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM)


class Damaged(StorageError):
    def __init__(self, path: Path, cause: object) -> None:
        self.path = path
        super().__init__(
            f"{path.absolute()} is damaged ({cause}). "
            f"The snapshot in {path.parent / 'current'} is untouched. "
            f"First delete {path.name}* there: a -wal file that is left behind spoils "
            "whatever takes its place. "
            "Then copy a backup in, if you have one, and run `harvest`."
        )


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    """Turns a failure of the database at `path`, or of its folder, into advice."""
    try:
        yield
    except BrokenPipeError:
        # The reader of our output has gone, which is no fault of the folder.
        raise
    except OSError as error:
        raise file_error(error, path.parent) from error
    except (ZstdError, json.JSONDecodeError) as error:
        raise Damaged(path, error) from error
    except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
        # These are our own bugs.
        raise
    except sqlite3.Error as error:
        raise _explain(error, path) from error


def primary_code(error: sqlite3.Error) -> int:
    """SQLite's result code, without the detail in its higher bytes. 0 if none."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _explain(error: sqlite3.Error, path: Path) -> StorageError:
    code = primary_code(error)
    if code in _DISK_CODES:
        return disk_full(path.parent)
    if code in _BUSY_CODES:
        return FolderBusy(
            f"Another program is writing to {path}. Try again when it has finished."
        )
    if code in _ACCESS_CODES:
        culprit = _inaccessible_file(path).absolute()
        advice = permission_advice(culprit, *family(path.absolute()))
        return StorageError(f"Cannot use {culprit} ({error}). {advice}")
    return Damaged(path, error)


def _inaccessible_file(path: Path) -> Path:
    """The database's first file that we cannot read, or else cannot write."""
    for access in (os.R_OK, os.W_OK):
        for file in family(path):
            if file.exists() and not os.access(file, access):
                return file
    return path
