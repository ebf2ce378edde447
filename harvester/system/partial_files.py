"""The hidden files in which a new file grows until it is whole."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from harvester.system.claims import TOKEN_PATTERN, claim, clear_if_unclaimed, new_token

_NAME = re.compile(rf"\..+\.nma-harvester-{TOKEN_PATTERN}\.partial", re.DOTALL)
# With our additions, this many characters still fit in a name of 255 bytes.
_LONGEST_STEM = 50
_SECONDS_UNTIL_ABANDONED = 3600


class PartialFile(NamedTuple):
    path: Path
    stream: BinaryIO


@contextmanager
def partial_file(target: Path) -> Iterator[PartialFile]:
    """Beside `target`. It is deleted at the end, unless it was renamed.

    First clears away those that killed processes left in the folder.
    """
    _clear_abandoned(target)
    stem = target.name[:_LONGEST_STEM]
    while True:
        path = target.with_name(f".{stem}.nma-harvester-{new_token()}.partial")
        try:
            with path.open("xb") as stream:
                if claim(stream.fileno(), path):
                    yield PartialFile(path=path, stream=stream)
                    return
        finally:
            path.unlink(missing_ok=True)


def _clear_abandoned(target: Path) -> None:
    with suppress(OSError):
        for path in target.parent.glob(".*.partial"):
            if _NAME.fullmatch(path.name) or _is_from_an_earlier_release(path, target):
                clear_if_unclaimed(path, Path.unlink)


def _is_from_an_earlier_release(path: Path, target: Path) -> bool:
    """Those took no lock, and their names could be anyone's, so more must agree."""
    if not re.fullmatch(rf"\.{re.escape(target.name)}\.\d+\.partial", path.name):
        return False
    try:
        idle_seconds = time.time() - path.lstat().st_mtime
    except FileNotFoundError:
        return False
    return idle_seconds > _SECONDS_UNTIL_ABANDONED
