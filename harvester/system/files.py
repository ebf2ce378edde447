"""Locking and durable writes."""

import errno
import os
import shlex
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from harvester.errors import FolderBusy, StorageError
from harvester.system.ownership import adopt, make_file, make_folder, user_name

_GZIP_WRAPPER = 31


@contextmanager
def exclusive(path: Path, busy_message: str) -> Iterator[None]:
    """A lock that the kernel drops when its holder dies, so it is never stale."""
    from filelock import FileLock, Timeout

    make_folder(path.parent)
    make_file(path)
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
    """A file that replaces `path` only once it is whole and on disk."""
    if path.exists() and not path.is_file():
        # /dev/stdout or a pipe: there is nothing to replace.
        with path.open("wb") as stream:
            yield stream
        return
    # Behind a link it is the target that is replaced, never the link.
    path = Path(os.path.realpath(path))
    make_folder(path.parent)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            adopt(partial, like=path if path.exists() else None)
            if path.exists():
                shutil.copymode(path, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same input gives the same bytes: zlib's header has no time or file name."""
    zipper = zlib.compressobj(wbits=_GZIP_WRAPPER)
    yield from map(zipper.compress, chunks)
    yield zipper.flush()


def sync_to_disk(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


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
    """Names what another user left in a folder of ours, which is the usual cause."""
    us = os.geteuid()
    with suppress(OSError):
        for candidate in (path, *path.parents):
            if _is_anothers(candidate) and candidate.parent.stat().st_uid == us:
                return _how_to_take_back(candidate, siblings)
    return f"Check the path, and what permissions the user {user_name(us)} has there."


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
