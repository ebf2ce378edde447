"""Fills the output folder from the bucket, and saves it there again.

The state goes up before the shards, since a store may be ahead of its snapshot but
never behind it. No shard comes down: the store can write them all again.
"""

import json
import shutil
import tarfile
from pathlib import Path
from typing import TYPE_CHECKING

from harvester.bucket import state_archive
from harvester.bucket.lease import LEASE, Lease
from harvester.bucket.objects import Bucket, BucketError, Files, OnBytes
from harvester.bucket.state_archive import STATE
from harvester.errors import SettingsError, StorageError
from harvester.snapshot.folders import BUCKET_NOTE, bucket_note
from harvester.snapshot.layout import is_shard_path
from harvester.snapshot.manifest import (
    MANIFEST_NAME,
    Shard,
    current_manifest,
    read_manifest,
)
from harvester.snapshot.published import open_published
from harvester.store.database import STORE_NAME, family
from harvester.summary import Progress
from harvester.system.files import replacing
from harvester.system.logs import log
from harvester.system.scratch import scratch_folder

if TYPE_CHECKING:
    from obstore import ObjectMeta

_MANIFEST = f"current/{MANIFEST_NAME}"
_UNTRUSTED = "untrusted"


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
        out = self._out
        has_a_harvest = (out / STORE_NAME).exists() or (out / "current").exists()
        if has_a_harvest and bucket_note(out).get("bucket") != self._bucket.url:
            raise SettingsError(
                f"{out.absolute()} holds a harvest that did not come from "
                f"{self._bucket.url}. Give --out an empty folder to work in."
            )
        self._refuse_other_files(self._bucket.files() | self._bucket.first_files())

    def _refuse_other_files(self, files: Files) -> None:
        for path, mark in ((_MANIFEST, "nma-harvester"), (STATE, STORE_NAME)):
            if path in files and mark.encode() in self._bucket.start_of(files[path]):
                return
        for path, file in files.items():
            # A console makes an empty file with no name for a "folder".
            if path not in (LEASE, "") and not _is_old_mark(file):
                raise SettingsError(
                    f"{self._bucket.url} holds no harvest, but has other files, such "
                    f"as {path}. Check --bucket, or give it a prefix of its own."
                )

    def restore(self) -> None:
        files = self._files()
        # Only now can the listing be trusted.
        self._refuse_other_files(files)
        self._state_version = _version_of_state(files)
        version_here = bucket_note(self._out).get("state", _UNTRUSTED)
        # If the bucket has lost its state, this is the last copy.
        is_wanted = self._state_version in (version_here, None)
        if (
            is_wanted
            and version_here != _UNTRUSTED
            and (self._out / STORE_NAME).exists()
        ):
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
            self.distrust_folder()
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

    def distrust_folder(self) -> None:
        """The next run downloads the state again."""
        self._note_origin(_UNTRUSTED)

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
            is_new = self._state_version is None
            check = self._check_nothing_is_newer
            self._bucket.upload(archive, STATE, is_new, on_bytes, check)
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
            is_new = path not in files
            self._bucket.upload(out / path, path, is_new, on_bytes, self._lease.renew)

        unlisted = files.keys() - set(map(_path_of, shards))
        old = [path for path in unlisted if _is_ours_to_delete(files[path])]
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
            manifest = current_manifest(scratch) or {}
        with open_published(self._out) as view:
            last_two = (view.run, view.last_published_by(view.run - 1))
            if manifest.get("cursor", "") not in map(view.cursor, last_two):
                # A run since that manifest may have uploaded some of its shards.
                return []
        return [shard for shard in manifest["shards"] if _is_as_listed(shard, files)]

    def _check_nothing_is_newer(self) -> None:
        if _version_of_state(self._files()) != self._state_version:
            raise self._bucket.overtaken(STATE)
        self._lease.renew()

    def _files(self) -> Files:
        files = self._bucket.files()
        if LEASE not in files:
            raise BucketError(
                f"The listing of {self._bucket.url} lacks {LEASE}, which this run "
                "wrote. Check that the job may list the prefix, and that nothing else "
                "deletes there."
            )
        return files

    def _counter(self, step: str, total: int) -> OnBytes:
        done = 0

        def count(size: int) -> None:
            nonlocal done
            done += size
            self._progress(f"{step} (kB)", done // 1000, total // 1000)

        return count

    def _note_origin(self, state_version: str | None) -> None:
        origin = {"bucket": self._bucket.url, "state": state_version}
        with replacing(self._out / BUCKET_NOTE) as stream:
            stream.write(json.dumps(origin).encode())


def _version_of_state(files: Files) -> str | None:
    """Always from a listing, since some services give another ETag elsewhere."""
    file = files.get(STATE)
    return f"{file['e_tag']} {file['last_modified']}" if file else None


def _path_of(shard: Shard) -> str:
    return f"current/{shard['path']}"


def _is_as_listed(shard: Shard, files: Files) -> bool:
    """One that is later than the manifest is from a job that had lost its lease."""
    file = files.get(_path_of(shard))
    if not file or file["size"] != shard["bytes"]:
        return False
    return file["last_modified"] <= files[_MANIFEST]["last_modified"]


def _is_ours_to_delete(file: "ObjectMeta") -> bool:
    folder, _, rest = file["path"].partition("/")
    return _is_old_mark(file) or (folder == "current" and is_shard_path(rest))


def _is_old_mark(file: "ObjectMeta") -> bool:
    """A bucket from release 1.3 may hold it."""
    return file["path"] == "unsaved" and not file["size"]
