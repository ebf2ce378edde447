"""Keeps the server's indexes following the snapshot, in the background."""

import asyncio
import json
import time
from asyncio.subprocess import PIPE
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from harvester.errors import HarvestError
from harvester.indexes.positions import position_of, published_position
from harvester.serve import index_builder
from harvester.snapshot.history import StoreBehind
from harvester.store import opening
from harvester.store.failures import storage_errors
from harvester.summary import Progress
from harvester.system.logs import log
from harvester.system.processes import start_module

# A smaller index is built in seconds, which requests can wait for.
_QUICK_BUILD_DOCUMENTS = 5000
_LOOK_EVERY_SECONDS, _REST_AFTER_FAILURE_SECONDS = 2, 30


class Indexes:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.folder = out
        self.share_built: float | None = None
        """Of the index that is being built afresh, if any is."""
        self._spare: TemporaryDirectory[str] | None = None
        self._wanted, self._settled = asyncio.Event(), asyncio.Event()
        self._failed_at = -float("inf")

    def close(self) -> None:
        """Goes back to the folder's own indexes, and deletes any temporary ones."""
        self.folder = self.out
        if self._spare:
            self._spare.cleanup()

    async def catch_up(self, seconds: float) -> None:
        """Waits that long at most, and not at all for a whole build or after a failure."""
        if (
            self.share_built is None
            and time.monotonic() - self._failed_at > _REST_AFTER_FAILURE_SECONDS
        ):
            self._settled.clear()
            self._wanted.set()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._settled.wait(), seconds)

    async def follow(self, progress: Progress) -> None:
        while True:
            self._wanted.clear()
            try:
                if await asyncio.to_thread(self._needs_building):
                    await self._build(progress)
            except StoreBehind:
                # Requests report that, and a harvest will mend it.
                pass
            except (HarvestError, OSError) as error:
                self._fail(str(error))
            if time.monotonic() - self._failed_at < _REST_AFTER_FAILURE_SECONDS:
                self._settled.set()
                await asyncio.sleep(_REST_AFTER_FAILURE_SECONDS)
            elif not self._wanted.is_set():
                self._settled.set()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), _LOOK_EVERY_SECONDS)

    def _needs_building(self) -> bool:
        position = published_position(self.out)
        for folder in dict.fromkeys((self.out, self.folder)):
            if all(
                position_of(kind, folder) == position for kind in index_builder.INDEXES
            ):
                if folder == self.out:
                    self.close()
                return False
        if self.folder == self.out and not opening.may_write(self.out):
            self._move_to_spare_folder()
        return True

    def _move_to_spare_folder(self) -> None:
        log.warning(
            "private_index",
            message=f"The indexes in {self.out} are missing or behind, and cannot be written from here. "
            "Using temporary ones.",
        )
        self._spare = TemporaryDirectory(prefix="nma-harvester-")
        spare = Path(self._spare.name)
        for kind in index_builder.INDEXES:
            if position_of(kind, self.out):
                with (
                    storage_errors(spare / kind.FILE),
                    opening.reading(self.out / kind.FILE) as theirs,
                    opening.writing(spare / kind.FILE) as ours,
                ):
                    theirs.backup(ours)
        self.folder = spare

    async def _build(self, progress: Progress) -> None:
        builder = await start_module(
            index_builder.__name__,
            str(self.out),
            str(self.folder),
            stdout=PIPE,
            stderr=PIPE,
        )
        assert builder.stdout
        try:
            async for line in builder.stdout:
                name, done, total = json.loads(line)
                if total > _QUICK_BUILD_DOCUMENTS:
                    self.share_built = done / total
                    self._settled.set()
                    progress(name, done, total)
            await builder.wait()
        finally:
            self.share_built = None
            with suppress(ProcessLookupError):
                builder.kill()
            _, errors = await builder.communicate()
        if builder.returncode:
            self._fail(errors.decode(errors="replace")[-500:].strip())

    def _fail(self, cause: str) -> None:
        self._failed_at = time.monotonic()
        log.error("index_failed", message=f"Could not update the indexes. {cause}")
