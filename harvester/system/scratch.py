"""Temporary folders for copies of the collection.

Such a copy holds text that the museum may withdraw, so one that a killed process left
must not stay. The next scratch folder that its owner makes clears it away.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harvester.errors import FolderBusy
from harvester.system.files import exclusive

_PREFIX = "nma-harvester-scratch-"
_LOCK = "in-use.lock"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    _clear_abandoned()
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as name:
        folder = Path(name)
        with exclusive(folder / _LOCK, f"Another process is using {folder}."):
            (folder / "files").mkdir()
            yield folder / "files"


def _clear_abandoned() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError, FolderBusy):
            is_ours = not folder.is_symlink() and folder.stat().st_uid == os.geteuid()
            # Until it has `files`, its maker may not have taken the lock yet.
            if is_ours and (folder / "files").exists():
                with exclusive(folder / _LOCK, "It is still in use."):
                    shutil.rmtree(folder)
