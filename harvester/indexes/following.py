"""Keeps a server's indexes following the snapshot, in the background."""

import asyncio
import json
import socket
from asyncio.subprocess import DEVNULL
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from harvester.errors import HarvestError
from harvester.indexes import builder_process
from harvester.indexes.base import Index
from harvester.indexes.owner import Indexes, IndexState
from harvester.snapshot.history import StoreBehind
from harvester.summary import Progress
from harvester.system.logs import log
from harvester.system.processes import kill, start_module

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
            except StoreBehind:
                # Requests report that, and a harvest will mend it.
                pass
            except (HarvestError, OSError) as error:
                log.error("index_failed", message=f"Could not update an index. {error}")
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
            await self._after_build()

    async def _after_build(self) -> None:
        """For a subclass that keeps something of the index in memory."""

    async def _build(self, kind: type[Index], path: Path) -> None:
        ours, theirs = socket.socketpair()
        reports, channel = await asyncio.open_connection(sock=ours)
        with closing(channel):
            with theirs:
                builder = await start_module(
                    builder_process.__name__,
                    str(self.indexes.out),
                    str(path),
                    str(self.indexes.model_folder or ""),
                    str(theirs.fileno()),
                    pass_fds=[theirs.fileno()],
                    stdin=DEVNULL,
                    stdout=DEVNULL,
                )
            try:
                async for line in reports:
                    self._take_report(kind, line)
                await builder.wait()
            finally:
                self._long_builds.pop(kind, None)
                await kill(builder)
        if builder.returncode:
            raise HarvestError(
                f"The process that built {path.name} died, perhaps for lack of memory."
            )

    def _take_report(self, kind: type[Index], line: bytes) -> None:
        report = json.loads(line)
        if "error" in report:
            raise HarvestError(report["error"])
        if "is_held_up" in report:
            self._is_held_up.set()
        elif report["total"] > _LONG_BUILD_DOCUMENTS:
            build = LongBuild(**report)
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
