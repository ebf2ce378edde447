"""Fills the output folder from the bucket, and saves it there again.

The state goes up before the shards, since a store may be ahead of its snapshot but
never behind it. No shard comes down: the store can write them all again.
"""

import json
import shutil
import tarfile
from contextlib import suppress
from pathlib import Path

from harvester.bucket import state_archive
from harvester.bucket.lease import LEASE, Lease, LeaseLost
from harvester.bucket.objects import Bucket, BucketError, Files, OnBytes
from harvester.bucket.state_archive import STATE
from harvester.errors import SettingsError, StorageError
from harvester.snapshot.layout import is_shard_path
from harvester.snapshot.manifest import (
    MANIFEST_NAME,
    Shard,
    current_manifest,
    read_manifest,
)
from harvester.store.database import STORE_NAME, family
from harvester.summary import Progress
from harvester.system.files import replacing
from harvester.system.logs import log
from harvester.system.scratch import scratch_folder

_MANIFEST = f"current/{MANIFEST_NAME}"
# Says which bucket the folder is a copy of, and which version of its state.
_ORIGIN = "bucket.json"
_RESTORING = "restoring"
_START_BYTES = 4096
# A bucket from release 1.3 may hold this empty file.
_OLD_MARK = "unsaved"


class WorkingCopy:
    def __init__(
        self, bucket: Bucket, lease: Lease, out: Path, progress: Progress
    ) -> None:
        self._bucket = bucket
        self._lease = lease
        self._out = out
        self._progress = progress
        self._state_version: str | None = None

    def refuse_what_is_not_ours(self) -> None:
        """Before anything is written, in the folder or the bucket."""
        out, bucket = self._out, self._bucket
        has_a_harvest = (out / STORE_NAME).exists() or (out / "current").exists()
        if has_a_harvest and self._origin().get("bucket") != bucket.url:
            raise SettingsError(
                f"{out.absolute()} holds a harvest that did not come from "
                f"{bucket.url}. Give --out an empty folder to work in."
            )
        paths = [
            path for path in bucket.first_paths() if path not in (LEASE, _OLD_MARK)
        ]
        if not paths:
            return
        files = bucket.files()
        for path, mark in ((_MANIFEST, "nma-harvester"), (STATE, STORE_NAME)):
            has_content = path in files and files[path]["size"]
            if has_content and mark.encode() in bucket.read(path, _START_BYTES)[0]:
                return
        raise SettingsError(
            f"{bucket.url} holds no harvest, but has other files, such as {paths[0]}. "
            "Check --bucket for a slip, or give it a prefix of its own."
        )

    def restore(self) -> None:
        files = self._files()
        self._state_version = _version_of_state(files)
        is_here = self._origin().get("state", _RESTORING) == self._state_version
        if is_here and (self._out / STORE_NAME).is_file():
            return
        wanted = [path for path in (STATE, _MANIFEST) if path in files]
        size = sum(files[path]["size"] for path in wanted)
        on_bytes = self._counter("downloading", size)
        with scratch_folder(self._out) as scratch:
            (scratch / "current").mkdir()
            for path in wanted:
                self._bucket.download(files[path], scratch / path, on_bytes)
            # Otherwise the parts may come from two versions.
            self._check_nothing_is_newer()
            if STATE in wanted:
                self._unpack(scratch)
            self._note_origin(_RESTORING)
            self._clear_folder()
            names = [
                *state_archive.PARTS,
                *(["current"] if _MANIFEST in wanted else []),
            ]
            for name in names:
                if (scratch / name).exists():
                    (scratch / name).rename(self._out / name)
        self._note_origin(self._state_version)
        log.info("downloaded", bytes=size)

    def _unpack(self, scratch: Path) -> None:
        try:
            state_archive.unpack(scratch / STATE, scratch)
        except tarfile.TarError as error:
            raise StorageError(
                f"{self._bucket.url}/{STATE} is damaged ({error}). Move it out of the "
                "prefix. The next run then reads everything again."
            ) from None

    def _clear_folder(self) -> None:
        """It may hold an older copy of the bucket."""
        out = self._out
        if (out / "current").is_symlink():
            (out / "current").unlink()
        for name in ("current", "snapshots", "targets"):
            if (out / name).exists():
                shutil.rmtree(out / name)
        for file in family(out / STORE_NAME):
            file.unlink(missing_ok=True)

    def save(self, distrust_shards: bool) -> None:
        if not (self._out / STORE_NAME).is_file():
            return
        self._check_nothing_is_newer()
        self._save_state()
        # `current` is a link only once a run has published here.
        if (self._out / "current").is_symlink():
            self._save_snapshot(distrust_shards)

    def _save_state(self) -> None:
        with scratch_folder(self._out) as scratch:
            archive = scratch / STATE
            state_archive.pack(self._out, archive)
            size = archive.stat().st_size
            on_bytes = self._counter("uploading the state", size)
            self._bucket.upload(archive, STATE, on_bytes, self._check_nothing_is_newer)
        self._state_version = _version_of_state(self._files())
        # Only the lease shows that the version which we listed is our own.
        self._lease.renew()
        self._note_origin(self._state_version)
        log.info("uploaded", what="state", bytes=size)

    def _save_snapshot(self, distrust_shards: bool) -> None:
        out = self._out
        files = self._files()
        shards = read_manifest(out / "current")["shards"]
        held = [] if distrust_shards else self._shards_held(files)
        paths = [_path_of(shard) for shard in shards if shard not in held]
        paths.append(_MANIFEST)
        size = sum((out / path).stat().st_size for path in paths)
        on_bytes = self._counter("uploading the snapshot", size)
        for path in paths:
            self._bucket.upload(out / path, path, on_bytes, self._lease.renew)

        unlisted = files.keys() - set(map(_path_of, shards))
        old = [path for path in unlisted if _is_ours_to_delete(path)]
        if old:
            self._lease.renew()
            self._bucket.delete(old)
        log.info("uploaded", what="snapshot", bytes=size)

    def _shards_held(self, files: Files) -> list[Shard]:
        if _MANIFEST not in files:
            return []
        with scratch_folder(self._out) as scratch:
            (scratch / "current").mkdir()
            self._bucket.download(
                files[_MANIFEST], scratch / _MANIFEST, lambda size: None
            )
            manifest = current_manifest(scratch) or {"shards": []}
        return [shard for shard in manifest["shards"] if _is_as_listed(shard, files)]

    def _check_nothing_is_newer(self) -> None:
        if _version_of_state(self._files()) != self._state_version:
            raise LeaseLost(
                f"Something else wrote {self._bucket.url}/{STATE} during this run, so "
                "this run uploaded nothing. Stop any other job, and run again."
            )
        self._lease.renew()

    def _files(self) -> Files:
        files = self._bucket.files()
        if LEASE not in files:
            raise BucketError(
                f"The listing of {self._bucket.url} lacks {LEASE}, which this run "
                "wrote, so it cannot be trusted. Check that the job may list it."
            )
        return files

    def _counter(self, step: str, total: int) -> OnBytes:
        done = 0

        def count(size: int) -> None:
            nonlocal done
            done += size
            self._progress(f"{step} (kB)", done // 1000, total // 1000)

        return count

    def _origin(self) -> dict[str, str | None]:
        with suppress(FileNotFoundError, ValueError):
            return dict(json.loads((self._out / _ORIGIN).read_bytes()))
        return {}

    def _note_origin(self, state_version: str | None) -> None:
        origin = {"bucket": self._bucket.url, "state": state_version}
        with replacing(self._out / _ORIGIN) as stream:
            stream.write(json.dumps(origin).encode())


def _version_of_state(files: Files) -> str | None:
    """Always from a listing, since some services give another ETag elsewhere."""
    file = files.get(STATE)
    return f"{file['e_tag']} {file['last_modified']}" if file else None


def _path_of(shard: Shard) -> str:
    return f"current/{shard['path']}"


def _is_as_listed(shard: Shard, files: Files) -> bool:
    """One that is later than the manifest is from an upload that was cut short."""
    file = files.get(_path_of(shard))
    if not file or file["size"] != shard["bytes"]:
        return False
    return file["last_modified"] <= files[_MANIFEST]["last_modified"]


def _is_ours_to_delete(path: str) -> bool:
    folder, _, rest = path.partition("/")
    return path == _OLD_MARK or (folder == "current" and is_shard_path(rest))
