"""What the errors of a SQLite file mean to a user."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zstandard import ZstdError

from harvester.errors import FolderBusy, StorageError
from harvester.store.database import STORE_NAME, family
from harvester.system.file_errors import disk_full, file_error, permission_advice

_DISK_CODES = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_BUSY_CODES = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_ACCESS_CODES = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM)
_DAMAGED_SCHEMA = "malformed database schema"


class StoreFault(StorageError):
    """A failure that damage to the file could explain."""


class Damaged(StoreFault):
    def __init__(self, path: Path, cause: object, may_be_mended: bool = True) -> None:
        first_try = "It cannot be mended, so"
        if may_be_mended:
            first_try = (
                "`harvest rebuild`, with your usual settings, mends what it can. "
                "If that fails too,"
            )
        super().__init__(
            f"{path.absolute()} is damaged ({cause}). "
            f"The snapshot in {path.parent / 'current'} is untouched. "
            f"{first_try} move {path.name}* aside into another folder. Move all of "
            "them: a -wal file that is left behind spoils whatever takes its place. "
            "Then copy a backup in, if you have one, and run `harvest`."
        )


class UnreadableValue(sqlite3.DatabaseError):
    """SQLite gave us a value that we could never have stored."""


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
        # A checksum has failed, or what we stored as JSON no longer is.
        raise _damaged(path, error) from error
    except UnicodeDecodeError as error:
        # Python cannot decode SQLite's own message when it quotes a damaged name.
        if not error.object.startswith(_DAMAGED_SCHEMA.encode()):
            raise
        raise _damaged(path, _DAMAGED_SCHEMA) from error
    except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
        # These are our own bugs.
        raise
    except sqlite3.Error as error:
        raise _explain(error, path) from error


def primary_code(error: sqlite3.Error) -> int:
    """SQLite's result code, without the detail in its higher bytes. 0 if none."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_damage(error: sqlite3.Error) -> bool:
    """Only when SQLite says so, or gives a value that cannot be ours."""
    if primary_code(error) in _DAMAGE_CODES or isinstance(error, UnreadableValue):
        return True
    return str(error).startswith("Could not decode to UTF-8")


def _damaged(path: Path, error: Exception | str) -> StorageError:
    # Python's message would quote the stored text.
    cause = str(error).partition(" with text ")[0]
    if path.name == STORE_NAME:
        return Damaged(path, cause)
    # Any other file of ours is made from the store.
    return StorageError(
        f"{path.absolute()} is damaged ({cause}). Run the command again."
    )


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
    if is_damage(error):
        return _damaged(path, error)
    return StoreFault(
        f"SQLite {sqlite3.sqlite_version} failed on {path.absolute()} ({error}). "
        "It does not say that the file is damaged, so leave the file as it is. "
        "Run the command again, and if it fails again, report this message."
    )


def _inaccessible_file(path: Path) -> Path:
    """The database's first file that we cannot read, or else cannot write."""
    for access in (os.R_OK, os.W_OK):
        for file in family(path):
            if file.exists() and not os.access(file, access):
                return file
    return path
