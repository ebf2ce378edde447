"""Writing, reusing and reading single shard files."""

import gzip
import hashlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from harvester.snapshot.manifest import Shard
from harvester.system.files import gzipped, sync_to_disk
from harvester.system.ownership import adopt, make_folder

_CHUNK_BYTES = 1 << 19


def write_shard(folder: Path, path: str, lines: BinaryIO, records: int) -> Shard:
    """All the work here releases the GIL, so it runs well on a thread."""
    make_folder((folder / path).parent)
    checksum = hashlib.sha256()
    with (folder / path).open("wb") as stream:
        adopt(folder / path)
        chunks = _chunks(lines)
        if path.endswith(".gz"):
            chunks = gzipped(chunks)
        for chunk in chunks:
            checksum.update(chunk)
            stream.write(chunk)
        stream.flush()
        os.fsync(stream.fileno())
        return {
            "path": path,
            "records": records,
            "bytes": stream.tell(),
            "sha256": checksum.hexdigest(),
        }


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    while True:
        chunk = stream.read(_CHUNK_BYTES)
        if not chunk:
            return
        yield chunk


def is_intact(folder: Path, shard: Shard, by_checksum: bool) -> bool:
    try:
        with (folder / shard["path"]).open("rb") as stream:
            if os.fstat(stream.fileno()).st_size != shard["bytes"]:
                return False
            if not by_checksum:
                return True
            checksum = hashlib.file_digest(stream, "sha256")
            return checksum.hexdigest() == shard["sha256"]
    except OSError:
        return False


def reuse_shard(source: Path, folder: Path, shard: Shard) -> None:
    target = folder / shard["path"]
    make_folder(target.parent)
    try:
        target.hardlink_to(source / shard["path"])
    except OSError:
        shutil.copy2(source / shard["path"], target)
        adopt(target)
        sync_to_disk(target)


def read_lines(folder: Path, shard: Shard) -> Iterator[bytes]:
    path = folder / shard["path"]
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream:
        yield from stream
