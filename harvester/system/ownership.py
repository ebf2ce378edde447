"""Whose files we make. What one user leaves in a folder must never stand in the way of its owner."""

import os
import pwd
from contextlib import suppress
from pathlib import Path

ROOT = 0


def adopt(path: Path, like: Path | None = None) -> None:
    """Gives what root has just made to the owner of `like`, or else of the folder that it is in."""
    if os.geteuid() == ROOT and (model := (like or path.parent).stat()).st_uid != ROOT:
        # Some file systems have no owners, or do not trust root.
        with suppress(OSError):
            os.chown(path, model.st_uid, model.st_gid, follow_symlinks=False)


def make_folder(folder: Path, like: Path | None = None) -> None:
    """With any parents that are missing."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        adopt(folder, like)


def make_file(path: Path, like: Path | None = None) -> None:
    """An empty one, unless it exists. One that exists is not opened: closing it would drop SQLite's locks."""
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o644))
        adopt(path, like)


def other_owner(*paths: Path) -> int | None:
    """The owner of the first of these that exists and is not root's, if that is a user whom we cannot act for."""
    owners = (path.stat().st_uid for path in paths if path.exists())
    owner = next((uid for uid in owners if uid != ROOT), None)
    return None if os.geteuid() in (ROOT, owner) else owner


def user_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return str(uid)
