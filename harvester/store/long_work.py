"""Long work on a SQLite file, which a request to stop can cut short."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from harvester.store.database import Database

Result = TypeVar("Result")


async def interruptibly(db: Database, work: Callable[[], Result]) -> Result:
    job = asyncio.ensure_future(asyncio.to_thread(work))
    try:
        return await asyncio.shield(job)
    except asyncio.CancelledError:
        db.interrupt()
        await asyncio.gather(job, return_exceptions=True)
        raise
