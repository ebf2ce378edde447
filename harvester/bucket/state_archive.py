"""state.tar: the store and the notes of engines.

It is one file, because a store with another run's -wal file would be corrupt.
"""

import os
import re
import shutil
import tarfile
from math import ceil
from pathlib import Path

from harvester.bucket.objects import PART_BYTES
from harvester.store.database import STORE_NAME

STATE = "state.tar"
# In this order, the store never stands without its log.
PARTS = (f"{STORE_NAME}-wal", STORE_NAME, "targets")
_NOTE = re.compile(r"targets/[\w.-]+\.json")


def pack(out: Path, archive: Path) -> None:
    files = [out / STORE_NAME, out / f"{STORE_NAME}-wal", *out.glob("targets/*.json")]
    with tarfile.open(archive, "w", dereference=True) as tar:
        for file in filter(Path.is_file, files):
            tar.add(file, file.relative_to(out))
    size = archive.stat().st_size
    if size > PART_BYTES:
        # Then no short part is left to upload after the last check of the lease.
        os.truncate(archive, ceil(size / PART_BYTES) * PART_BYTES)


def unpack(archive: Path, folder: Path) -> None:
    """Takes only the names that we know. Raises TarError."""
    (folder / "targets").mkdir()
    with tarfile.open(archive, "r:") as tar:
        for member in tar:
            is_known = member.name in PARTS or _NOTE.fullmatch(member.name)
            source = tar.extractfile(member) if is_known and member.isfile() else None
            if source:
                with (folder / member.name).open("wb") as target:
                    shutil.copyfileobj(source, target)
    if not (folder / STORE_NAME).is_file():
        raise tarfile.ReadError("it holds no store")
