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

from harvester.errors import HarvestError
from harvester.mapping import packer
from harvester.store.packing import PackedBatch
from harvester.system.processes import start_module
from transforms.rules import Options

RECORDS_BEFORE_WORKERS = 2000


class Mapper:
    def __init__(self, options: Options, dictionary: bytes, workers: int) -> None:
        self._setup = (options, dictionary)
        self._packer = packer.Packer(*self._setup)
        self._wanted = min(workers, os.cpu_count() or 1)
        self._mapped = 0
        self._started: list[Process] = []
        # None is a worker that has yet to be started.
        self._idle: asyncio.Queue[Process | None] = asyncio.Queue()
        for _ in range(self._wanted):
            self._idle.put_nowait(None)

    async def map(self, entity: str, sources: list[tuple[str, bytes]]) -> PackedBatch:
        self._mapped += len(sources)
        if not sources or not self._wanted or self._mapped <= RECORDS_BEFORE_WORKERS:
            await asyncio.sleep(0)
            return self._packer.map(entity, sources)
        worker = await self._idle.get() or await self._start()
        assert worker.stdin and worker.stdout
        try:
            worker.stdin.write(pickle.dumps((entity, sources)))
            length = int.from_bytes(await worker.stdout.readexactly(packer.LENGTH_BYTES))
            answer = await worker.stdout.readexactly(length)
        except (asyncio.IncompleteReadError, OSError):
            raise HarvestError(
                "A mapping process died, perhaps for lack of memory. Nothing is lost: run the same command "
                "again, with HARVEST_WORKERS=0 if it happens twice."
            ) from None
        self._idle.put_nowait(worker)
        batch: PackedBatch = pickle.loads(answer)
        return batch

    async def _start(self) -> Process:
        worker = await start_module(packer.__name__, stdin=PIPE, stdout=PIPE, limit=1 << 20)
        self._started.append(worker)
        assert worker.stdin
        worker.stdin.write(pickle.dumps(self._setup))
        return worker

    async def close(self) -> None:
        for worker in self._started:
            with suppress(ProcessLookupError):
                worker.kill()
            await worker.communicate()
            assert worker.stdin
            worker.stdin.close()


@asynccontextmanager
async def open_mapper(options: Options, dictionary: bytes, workers: int) -> AsyncIterator[Mapper]:
    mapper = Mapper(options, dictionary, workers)
    try:
        yield mapper
    finally:
        await mapper.close()
