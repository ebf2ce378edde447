"""Worker processes, for the mapping, for exports and for building indexes.

They are plain children, each on a socket. Python's own pool would import the main
module of any program that embeds us. loky's adds two helper processes and a thread for
results, which took a full harvest from 153 MB to 196 MB, and made it slower.
"""

import asyncio
import os
import pickle
import signal
import socket
import sys
from asyncio.subprocess import DEVNULL, Process
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from harvester.system import worker_process
from harvester.system.logs import log
from harvester.system.worker_process import GREETING, LENGTH_BYTES

Answer = TypeVar("Answer")

SECONDS_TO_START = 20
# With its next jobs already sent, a worker does not wait while we store its answer.
_JOBS_PER_WORKER = 3
_BUFFER_BYTES = 1 << 20
_PACKAGE_PARENT = str(Path(__file__).absolute().parents[2])


class WorkerFailed(Exception):
    """It could not start, or it has died."""


class Worker(Generic[Answer]):
    """It starts with its first job. A job must not be cancelled, except to close it."""

    def __init__(self, set_up: Callable[[], Callable[..., Answer]]) -> None:
        """The process calls `set_up`, pickled, for the function that does its jobs."""
        self._set_up = set_up
        self._process: Process | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._failure: str | None = None
        self._starting = asyncio.Lock()
        # The lock is first come, first served, so jobs take answers in their order.
        self._reading = asyncio.Lock()

    async def run(
        self, *arguments: object, on_report: Callable[[Any], None] | None = None
    ) -> Answer:
        async with self._starting:
            if not self._writer and not self._failure:
                await self._start()
        if not self._failure:
            try:
                answer: Answer = await self._ask(arguments, on_report)
                return answer
            except (asyncio.IncompleteReadError, OSError):
                self._fail("worker_died", "it died, perhaps for lack of memory")
        raise WorkerFailed(self._failure)

    async def _start(self) -> None:
        try:
            async with asyncio.timeout(SECONDS_TO_START):
                await self._spawn()
                greeting = await self._ask(self._set_up)
        except Exception as error:
            # A host program's event loop or sandbox may refuse a child in any way.
            self._fail("worker_not_started", f"it could not start ({error!r})")
            return
        if greeting != GREETING:
            reason = "another Python or nma-harvester has been installed since we began"
            self._fail("worker_not_started", reason)

    def _fail(self, event: str, reason: str) -> None:
        if not self._failure:
            log.info(event, reason=reason)
            self._failure = reason

    async def _spawn(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            for end in (ours, theirs):
                end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
            connection = asyncio.open_connection(sock=ours, limit=_BUFFER_BYTES)
            self._reader, self._writer = await connection
            self._process = await asyncio.create_subprocess_exec(
                *(_python(), "-P", "-m", worker_process.__name__),
                env=os.environ | {"PYTHONPATH": _import_path(), "NMA_API_KEY": ""},
                stdin=theirs.fileno(),
                # Our own streams carry data and the log.
                stdout=DEVNULL,
                stderr=DEVNULL,
                # This keeps Ctrl-C from the child: we decide how to stop.
                process_group=0,
            )

    async def _ask(
        self, message: object, on_report: Callable[[Any], None] | None = None
    ) -> Any:
        assert self._writer
        self._writer.write(pickle.dumps(message))
        async with self._reading:
            while True:
                length = int.from_bytes(await self._reader.readexactly(LENGTH_BYTES))
                is_answer, reply = pickle.loads(await self._reader.readexactly(length))
                if is_answer:
                    return reply
                if on_report:
                    on_report(reply)

    async def close(self) -> None:
        if self._writer:
            self._writer.transport.abort()
        if self._process and self._process.returncode is None:
            # `Process.kill` may collect a child that has just died, behind asyncio.
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, signal.SIGKILL)
            await self._process.wait()


def _python() -> str:
    """In a frozen or embedding program, `sys.executable` may be that program itself."""
    name = Path(sys.executable or "").name
    if getattr(sys, "frozen", False) or "python" not in name.lower():
        raise FileNotFoundError("this program has no Python interpreter to start")
    return sys.executable


def _import_path() -> str:
    """Without relative entries, since the program may have changed its directory."""
    entries = [each for each in sys.path if isinstance(each, str)]
    folders = [each for each in entries if Path(each).is_absolute()]
    if _PACKAGE_PARENT not in folders:
        folders.insert(0, _PACKAGE_PARENT)
    return os.pathsep.join(each for each in folders if os.pathsep not in each)


class Workers(Generic[Answer]):
    def __init__(self, set_up: Callable[[], Callable[..., Answer]], most: int) -> None:
        count = min(most, os.cpu_count() or 1)
        self._workers = [Worker(set_up) for _ in range(count)]
        self._jobs: set[asyncio.Task[Answer | None]] = set()
        # A worker stands in the queue once for each further job that it can take.
        self._free: asyncio.Queue[Worker[Answer]] = asyncio.Queue()
        for worker in self._workers * _JOBS_PER_WORKER:
            self._free.put_nowait(worker)
        self.jobs_at_once = self._free.qsize()

    async def run(self, *arguments: object) -> Answer | None:
        """None if no worker did the job, which the caller must then do itself."""
        if not self._workers:
            return None
        job = asyncio.create_task(self._run(arguments))
        self._jobs.add(job)
        job.add_done_callback(self._jobs.discard)
        # Even if the caller is cancelled, its answer has to be read.
        return await asyncio.shield(job)

    async def _run(self, arguments: tuple[object, ...]) -> Answer | None:
        worker = await self._free.get()
        try:
            return await worker.run(*arguments)
        except WorkerFailed:
            return None
        finally:
            self._free.put_nowait(worker)

    async def close(self) -> None:
        for job in self._jobs:
            job.cancel()
        await asyncio.gather(*self._jobs, return_exceptions=True)
        for worker in self._workers:
            await worker.close()
