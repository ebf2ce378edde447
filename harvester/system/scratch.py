"""Temporary folders, which may hold text that the museum withdraws later.

So one that a killed process left must not stay. Its maker holds a lock on it, which the
kernel drops when the maker dies.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX = ".nma-harvester-"
_SUFFIX = ".partial"


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """In the system's temporary folder, unless a parent is given."""
    import fcntl

    clear_abandoned_scratch(parent)
    with ExitStack() as held:
        folder = tempfile.mkdtemp(_SUFFIX, _PREFIX, parent)
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        descriptor = held.enter_context(_opened(Path(folder)))
        # On a file system without locks, nobody can clear it away either.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield Path(folder)


def clear_abandoned_scratch(parent: Path | None = None) -> None:
    import fcntl

    parent = parent or Path(tempfile.gettempdir())
    for folder in parent.glob(f"{_PREFIX}*{_SUFFIX}"):
        with suppress(OSError), _opened(folder) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
            # The maker of an empty one may be about to lock it.
            if any(folder.iterdir()):
                shutil.rmtree(folder)


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
