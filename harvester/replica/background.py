"""A replica on a thread of its own, for callers that are not async or that own the event loop."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

from harvester.replica.server import Replica


@contextmanager
def in_background(replica: Replica) -> Iterator[Replica]:
    loop = asyncio.new_event_loop()
    thread = Thread(target=loop.run_forever, daemon=True)
    thread.start()
    serving = replica.serving()
    try:
        asyncio.run_coroutine_threadsafe(serving.__aenter__(), loop).result()
        try:
            yield replica
        finally:
            asyncio.run_coroutine_threadsafe(
                serving.__aexit__(None, None, None), loop
            ).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
