"""Temporary folders for copies of the collection.

Such a copy holds text that the museum may withdraw, so one that a killed process left
must not stay.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harvester.system.claims import TOKEN_PATTERN, claim, clear_if_unclaimed, new_token

_PREFIX = "nma-harvester-scratch-"
_NAME = re.compile(_PREFIX + TOKEN_PATTERN)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    clear_abandoned_scratch()
    while True:
        folder = Path(tempfile.gettempdir()) / (_PREFIX + new_token())
        descriptor = None
        try:
            folder.mkdir(mode=0o700)
            # Until it is claimed, another process may take it for abandoned.
            with suppress(FileNotFoundError):
                descriptor = os.open(folder, os.O_RDONLY)
            if descriptor is not None and claim(descriptor, folder):
                yield folder
                return
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            if descriptor is not None:
                os.close(descriptor)


def clear_abandoned_scratch() -> None:
    """Deletes this user's scratch folders that no living process is using."""
    with suppress(OSError):
        for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            if _is_ours(folder):
                clear_if_unclaimed(folder, shutil.rmtree)


def _is_ours(folder: Path) -> bool:
    if not _NAME.fullmatch(folder.name):
        return False
    try:
        return folder.lstat().st_uid == os.geteuid()
    except FileNotFoundError:
        return False
