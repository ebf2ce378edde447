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
from harvester.system.files import disk_full, file_error, permission_advice


class Damaged(StorageError):
    def __init__(self, path: Path, cause: object) -> None:
        self.path = path
        super().__init__(
            f"{path.absolute()} is damaged ({cause}). The snapshot in {path.parent / 'current'} is untouched. "
            f"First delete {path.name}* there: a -wal file that is left behind spoils whatever takes its place. "
            "Then copy a backup in, if you have one, and run `harvest`."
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
        raise Damaged(path, error) from error
    except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
        raise
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise disk_full(path.parent) from error
        if code in (
            sqlite3.SQLITE_BUSY,
            sqlite3.SQLITE_LOCKED,
            sqlite3.SQLITE_PROTOCOL,
        ):
            raise FolderBusy(
                f"Another program is writing to {path}. Try again when it has finished."
            ) from error
        if code in (
            sqlite3.SQLITE_CANTOPEN,
            sqlite3.SQLITE_READONLY,
            sqlite3.SQLITE_PERM,
        ):
            culprit = (
                _first_barred(path, os.R_OK) or _first_barred(path, os.W_OK) or path
            ).absolute()
            advice = permission_advice(culprit, *family(path.absolute()))
            raise StorageError(f"Cannot use {culprit} ({error}). {advice}") from error
        raise Damaged(path, error) from error


def _first_barred(path: Path, access: int) -> Path | None:
    return next(
        (
            file
            for file in family(path)
            if file.exists() and not os.access(file, access)
        ),
        None,
    )
