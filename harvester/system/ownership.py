"""Whose files we make. What a user leaves in a folder must never hinder its owner."""

import os
from contextlib import suppress
from pathlib import Path

ROOT = 0


def adopt(path: Path, like: Path | None = None) -> None:
    """Gives what root has just made to the owner of `like`, or else of its folder."""
    if os.geteuid() != ROOT:
        return
    model = (like if like and like.exists() else path.parent).stat()
    if model.st_uid == ROOT:
        return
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
    """Makes an empty file, unless it exists.

    A file that exists is not opened, because closing it would drop SQLite's locks.
    """
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o644))
        adopt(path, like)


def other_owner(*paths: Path) -> int | None:
    """The user who owns these paths, if that is one whom we cannot act for.

    The first path that exists and is not root's decides.
    """
    owners = (path.stat().st_uid for path in paths if path.exists())
    owner = next((uid for uid in owners if uid != ROOT), None)
    if os.geteuid() in (ROOT, owner):
        return None
    return owner


def user_name(uid: int) -> str:
    # Windows has no such module, and must still be able to import this one.
    import pwd

    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return str(uid)
