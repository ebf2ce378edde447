"""Tells a temporary file or folder that is in use from one that a killed process left.

Its maker holds a lock on it, which the kernel drops when the maker dies. A process id
would not do: ids are reused, and mean nothing in another container.
"""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

TOKEN_PATTERN = "[0-9a-f]{16}"


def new_token() -> str:
    """For a name that no other process, and no person, would choose."""
    return secrets.token_hex(8)


def claim(descriptor: int, path: Path) -> bool:
    """Marks what was just made as in use, until the descriptor is closed.

    False if another process cleared it away first.
    """
    import fcntl

    # On a file system without locks, nobody can clear it away either.
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    return path.exists()


def clear_if_unclaimed(path: Path, remove: Callable[[Path], None]) -> None:
    """In any doubt it stays. A link is never followed."""
    import fcntl

    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
            remove(path)
        finally:
            os.close(descriptor)
