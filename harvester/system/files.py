"""Locking and durable writes."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from harvester.errors import FolderBusy, StorageError


@contextmanager
def exclusive(path: Path, busy_message: str) -> Iterator[None]:
    """A lock that the kernel drops when its holder dies, so it is never stale."""
    from filelock import FileLock, Timeout

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise FolderBusy(busy_message) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole and on disk."""
    if path.exists() and not path.is_file():
        # /dev/stdout or a pipe: there is nothing to replace.
        with path.open("wb") as stream:
            yield stream
        return
    # Behind a link it is the target that is replaced, never the link.
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            if path.exists():
                shutil.copymode(path, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def file_error(error: OSError, place: Path | str) -> StorageError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return disk_full(place)
    return StorageError(
        f"Cannot use {error.filename or place}: {error.strerror or error}. Check the path and its permissions."
    )


def disk_full(place: Path | str) -> StorageError:
    return StorageError(
        f"There is no space left for {place}, or its disk is failing. Nothing published was lost. "
        "Free some space and run the same command again."
    )
