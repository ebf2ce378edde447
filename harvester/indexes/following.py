"""Keeps a server's indexes following the snapshot, in the background."""

import asyncio
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from harvester.errors import HarvestError
from harvester.indexes import builder_job
from harvester.indexes.base import Index
from harvester.indexes.owner import Indexes, IndexState
from harvester.snapshot.history import StoreBehind
from harvester.summary import Progress
from harvester.system.logs import log
from harvester.system.workers import Worker, WorkerFailed

# A smaller index is built in seconds, which requests can wait for.
_LONG_BUILD_DOCUMENTS = 5000
_LOOK_EVERY_SECONDS = 2
_REST_AFTER_FAILURE_SECONDS = 30


class LongBuild(NamedTuple):
    name: str
    done: int
    total: int

    @property
    def percent(self) -> int:
        """Never 100, since the last document is not the last of the work."""
        return min(99, 100 * self.done // self.total)


class Follower:
    def __init__(
        self, indexes: Indexes, progress: Progress, kinds: Sequence[type[Index]]
    ) -> None:
        self.indexes = indexes
        self.failure: str | None = None
        """Why the last try at bringing the indexes up to date failed, if it did."""
        self._kinds = [kind for kind in kinds if kind.is_supported()]
        self._long_builds: dict[type[Index], LongBuild] = {}
        self._progress = progress
        self._is_resting = False
        self._look_now = asyncio.Event()
        self._stop_waiting = asyncio.Event()
        self._is_held_up = asyncio.Event()
        """Another process is writing an index, and we cannot tell for how long."""

    def long_build(self, kind: type[Index]) -> LongBuild | None:
        return self._long_builds.get(kind)

    async def catch_up(self, seconds: float, is_needed: bool) -> None:
        """Waits that long at most. A long build or a failure is not waited for.

        Nor is another process, unless the request cannot do without an index.
        """
        if self._long_builds or self._is_resting:
            return
        self._stop_waiting.clear()
        self._look_now.set()
        if is_needed:
            await _wait(seconds, self._stop_waiting)
        else:
            await _wait(seconds, self._stop_waiting, self._is_held_up)

    async def run(self) -> None:
        while True:
            self._look_now.clear()
            try:
                await self._refresh_all()
                self.failure = None
            except StoreBehind:
                # Requests report that, and a harvest will mend it.
                pass
            except (HarvestError, OSError) as error:
                self.failure = f"Could not update an index. {error}"
                log.error("index_failed", message=self.failure)
                await self._rest()
            # A request that came meanwhile may have seen a later run than we did.
            if not self._look_now.is_set():
                self._stop_waiting.set()
                await _wait(_LOOK_EVERY_SECONDS, self._look_now)

    async def _rest(self) -> None:
        self._is_resting = True
        self._stop_waiting.set()
        await asyncio.sleep(_REST_AFTER_FAILURE_SECONDS)
        self._is_resting = False

    async def _refresh_all(self) -> None:
        await asyncio.to_thread(self.indexes.drop_scratch_if_unneeded)
        # Side by side, each on a core. One that fails must not stop the other.
        refreshes = map(self._refresh, self._kinds)
        outcomes = await asyncio.gather(*refreshes, return_exceptions=True)
        self._is_held_up.clear()
        for outcome in outcomes:
            if outcome is not None:
                raise outcome

    async def _refresh(self, kind: type[Index]) -> None:
        state = await asyncio.to_thread(self.indexes.state, kind)
        if state is not IndexState.CURRENT:
            path = await asyncio.to_thread(self.indexes.path_to_write, kind)
            await self._build(kind, path)
            await self._after_build(kind)

    async def _after_build(self, kind: type[Index]) -> None:
        state = await asyncio.to_thread(self.indexes.state, kind)
        if state is IndexState.MISSING:
            raise HarvestError(
                f"{kind.FILE} was built in a form that this server cannot read, as "
                "after an upgrade. Restart `harvest serve`."
            )

    async def _build(self, kind: type[Index], path: Path) -> None:
        builder = Worker(builder_job.set_up)
        job = (kind, self.indexes.out, path, self.indexes.model_folder)
        try:
            error = await builder.run(*job, on_report=partial(self._take_report, kind))
        except WorkerFailed as failure:
            error = (
                f"The process for {path.name} failed: {failure}. "
                "After an upgrade, restart `harvest serve`."
            )
        finally:
            self._long_builds.pop(kind, None)
            await builder.close()
        if error:
            raise HarvestError(error)

    def _take_report(self, kind: type[Index], report: Any) -> None:
        if report == builder_job.HELD_UP:
            self._is_held_up.set()
            return
        build = LongBuild(*report)
        if build.total > _LONG_BUILD_DOCUMENTS:
            self._long_builds[kind] = build
            self._stop_waiting.set()
            self._progress(build.name, build.done, build.total)


async def _wait(seconds: float, *events: asyncio.Event) -> None:
    """For any of them."""
    waits = [asyncio.create_task(event.wait()) for event in events]
    try:
        await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for wait in waits:
            wait.cancel()
