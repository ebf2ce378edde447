"""Threads that answer requests in the order that they came."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress

from aiohttp import web

from harvester.errors import HarvestError
from harvester.serve.indexes import Indexes
from harvester.serve.visit import Reading
from harvester.store.database import STORE_NAME
from harvester.store.failures import storage_errors

Job = Callable[[Reading], web.Response]


class Lane:
    """Opening the files is a third of a page's work, so requests that are already waiting share one reading.

    No request is answered from a reading older than itself, and an idle server holds nothing open.
    """

    def __init__(self, indexes: Indexes, threads: int) -> None:
        self._indexes, self._threads = indexes, ThreadPoolExecutor(threads)
        self._waiting: deque[tuple[int, Job, Future[web.Response]]] = deque()
        self._arrived = 0

    async def answer(self, job: Job) -> web.Response:
        self._arrived += 1
        self._waiting.append((self._arrived, job, result := Future[web.Response]()))
        self._threads.submit(self._answer_those_waiting)
        return await asyncio.wrap_future(result)

    def _answer_those_waiting(self) -> None:
        with suppress(HarvestError), ExitStack() as held:
            reading, opened_after = None, 0
            while self._waiting:
                try:
                    number, job, result = self._waiting.popleft()
                except IndexError:
                    return
                if not result.set_running_or_notify_cancel():
                    continue
                try:
                    if not reading or number > opened_after:
                        reading, opened_after = None, self._arrived
                        with suppress(HarvestError):
                            held.close()
                        reading = Reading(self._indexes, held)
                    with storage_errors(self._indexes.out / STORE_NAME):
                        result.set_result(job(reading))
                except Exception as error:
                    result.set_exception(error)
