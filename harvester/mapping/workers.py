"""Spreads the mapping over worker processes once there is enough of it to pay for starting them.

These are plain children on pipes. A multiprocessing pool would outlive a killed parent, and would import the
main module of any program that embeds us.
"""

import asyncio
import os
import pickle
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import cast

from harvester.errors import HarvestError
from harvester.mapping import worker_process
from harvester.mapping.packer import Packer
from harvester.mapping.worker_process import LENGTH_BYTES, PIPE_BYTES
from harvester.store.packing import PackedBatch
from harvester.system.processes import start_module
from transforms.rules import Options

RECORDS_BEFORE_WORKERS = 1000
# With its next jobs already in the pipe, a worker does not wait while we store its last.
_JOBS_A_WORKER = 3


class _Worker:
    def __init__(self, setup: object) -> None:
        self._setup = setup
        self._process: Process | None = None
        self._sent = self._answered = self._length = 0
        # Both are first come, first served, so answers are read in the order that jobs were sent.
        self._sending, self._reading = asyncio.Lock(), asyncio.Lock()

    async def map(self, job: object) -> PackedBatch:
        try:
            async with self._sending:
                process = self._process or await self._start()
                assert process.stdin and process.stdout
                process.stdin.write(pickle.dumps(job))
                self._sent = number = self._sent + 1
            async with self._reading:
                # Answers to jobs that were cancelled come first, and one may be half read.
                while self._answered < number:
                    self._length = self._length or int.from_bytes(
                        await process.stdout.readexactly(LENGTH_BYTES)
                    )
                    answer = await process.stdout.readexactly(self._length)
                    self._answered, self._length = self._answered + 1, 0
                return cast(PackedBatch, pickle.loads(answer))
        except (asyncio.IncompleteReadError, OSError):
            raise HarvestError(
                "A mapping process died, perhaps for lack of memory. Nothing is lost: run the same command "
                "again, with HARVEST_WORKERS=0 if it happens twice."
            ) from None

    async def _start(self) -> Process:
        self._process = process = await start_module(
            worker_process.__name__, stdin=PIPE, stdout=PIPE, limit=PIPE_BYTES
        )
        assert process.stdin
        process.stdin.write(pickle.dumps(self._setup))
        return process

    async def close(self) -> None:
        if process := self._process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()
            assert process.stdin
            process.stdin.close()


class Mapper:
    def __init__(self, options: Options, dictionary: bytes, workers: int) -> None:
        self._packer = Packer(options, dictionary)
        self._workers = [
            _Worker((options, dictionary))
            for _ in range(min(workers, os.cpu_count() or 1))
        ]
        self._mapped = 0
        self._free: asyncio.Queue[_Worker] = asyncio.Queue()
        for worker in self._workers * _JOBS_A_WORKER:
            self._free.put_nowait(worker)

    async def map(self, entity: str, sources: list[tuple[str, bytes]]) -> PackedBatch:
        self._mapped += len(sources)
        if not sources or not self._workers or self._mapped <= RECORDS_BEFORE_WORKERS:
            await asyncio.sleep(0)
            return self._packer.map(entity, sources)
        worker = await self._free.get()
        try:
            return await worker.map((entity, sources))
        finally:
            self._free.put_nowait(worker)

    async def close(self) -> None:
        for worker in self._workers:
            await worker.close()


@asynccontextmanager
async def open_mapper(
    options: Options, dictionary: bytes, workers: int
) -> AsyncIterator[Mapper]:
    mapper = Mapper(options, dictionary, workers)
    try:
        yield mapper
    finally:
        await mapper.close()
