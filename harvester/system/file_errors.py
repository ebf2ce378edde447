"""Failures of files in plain words, with what to do about them."""

import errno
import os
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from harvester.errors import StorageError
from harvester.system.ownership import user_name
from harvester.system.unix import IS_UNIX

LOCK_NAME = "harvest.lock"


def file_error(error: OSError, subject: Path | str) -> StorageError:
    """The message names `subject` unless the error names a file."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return disk_full(subject)
    advice = "Check the path and its permissions."
    if isinstance(error.filename, str):
        subject = Path(error.filename).absolute()
        if isinstance(error, PermissionError):
            advice = permission_advice(subject)
    return StorageError(f"Cannot use {subject}: {error.strerror or error}. {advice}")


def permission_advice(path: Path, *siblings: Path) -> str:
    """Names what another user left in our harvest, which is the usual cause."""
    if not IS_UNIX:
        return "Check its permissions, and that no other program has it open."
    us = os.geteuid()
    with suppress(OSError):
        for candidate in (path, *path.parents):
            # Outside a harvest, the other user may well be the rightful owner.
            if not _is_in_a_harvest(candidate):
                break
            if _is_anothers(candidate) and candidate.parent.stat().st_uid == us:
                return _how_to_take_back(candidate, siblings)
    return f"Check the path, and what permissions the user {user_name(us)} has there."


def _is_in_a_harvest(path: Path) -> bool:
    return any((folder / LOCK_NAME).exists() for folder in (path, *path.parents))


def _is_anothers(path: Path) -> bool:
    return path.exists() and path.stat().st_uid != os.geteuid()


def _how_to_take_back(path: Path, siblings: Iterable[Path]) -> str:
    owner = user_name(path.stat().st_uid)
    us = user_name(os.geteuid())
    others = [str(other) for other in siblings if other != path and _is_anothers(other)]
    command = shlex.join(["sudo", "chown", "-R", us, str(path), *others])
    return f"It belongs to {owner}. To take it back, run: {command}"


def disk_full(subject: Path | str) -> StorageError:
    return StorageError(
        f"There is no space left for {subject}, or its disk is failing. "
        "Nothing published was lost. Free some space and run the same command again."
    )
