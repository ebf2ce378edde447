"""Locking and durable writes."""

import os
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from harvester.errors import FolderBusy
from harvester.system.ownership import adopt, make_file, make_folder
from harvester.system.scratch import scratch_folder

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
def replacing(
    path: Path, last_check: Callable[[], None] = lambda: None
) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is whole and on disk.

    `last_check` runs just before that, and may raise to prevent it.
    """
    if path.exists() and not path.is_file():
        # /dev/stdout or a pipe: there is nothing to replace.
        with path.open("wb") as stream:
            yield stream
        return
    # Behind a link it is the target that is replaced, never the link.
    path = Path(os.path.realpath(path))
    make_folder(path.parent)
    with scratch_folder(path.parent) as folder:
        adopt(folder)
        partial = folder / "partial"
        with partial.open("xb") as stream:
            adopt(partial, like=path)
            if path.exists():
                shutil.copymode(path, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        last_check()
        partial.replace(path)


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
