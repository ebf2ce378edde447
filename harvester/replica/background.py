"""A replica on its own thread, for callers that are not async or that own the loop."""

import asyncio
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from threading import Thread
from typing import Any

from harvester.replica.server import Replica


@contextmanager
def in_background(replica: Replica) -> Iterator[Replica]:
    loop = asyncio.new_event_loop()
    thread = Thread(target=loop.run_forever, daemon=True)
    thread.start()

    def run_on_thread(step: Coroutine[Any, Any, object]) -> None:
        asyncio.run_coroutine_threadsafe(step, loop).result()

    serving = replica.serving()
    try:
        run_on_thread(serving.__aenter__())
        try:
            yield replica
        finally:
            run_on_thread(serving.__aexit__(None, None, None))
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
