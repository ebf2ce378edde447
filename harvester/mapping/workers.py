"""Spreads the mapping over worker processes, once there is enough to pay for them."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from functools import partial

from harvester.mapping.packer import mapping_function
from harvester.store.packing import PackedBatch
from harvester.system.workers import Workers
from transforms.hiding import Hidden
from transforms.rules import Options

RECORDS_BEFORE_WORKERS = 1000


class Mapper:
    def __init__(self, options: Options, dictionary: bytes, workers: int) -> None:
        set_up = partial(mapping_function, options, dictionary)
        self._map_here = set_up()
        self._workers = Workers(set_up, workers)
        self._records_seen = 0

    async def map(
        self,
        entity: str,
        sources: list[tuple[str, bytes]],
        hidden: Mapping[str, Hidden] | None = None,
    ) -> PackedBatch:
        """`sources` holds the id and the JSON of each record."""
        self._records_seen += len(sources)
        if sources and self._records_seen > RECORDS_BEFORE_WORKERS:
            batch = await self._workers.run(entity, sources, hidden)
            if batch is not None:
                return batch
        # Mapping blocks the event loop, so other tasks and a cancellation go first.
        await asyncio.sleep(0)
        return self._map_here(entity, sources, hidden)

    async def close(self) -> None:
        await self._workers.close()


@asynccontextmanager
async def open_mapper(
    options: Options, dictionary: bytes, workers: int
) -> AsyncIterator[Mapper]:
    mapper = Mapper(options, dictionary, workers)
    try:
        yield mapper
    finally:
        await mapper.close()
