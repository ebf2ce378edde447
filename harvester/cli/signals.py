"""Clean stops for long-running commands."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

from harvester.errors import Interrupted

T = TypeVar("T")


def run_until_stopped(job: Coroutine[Any, Any, T]) -> T:
    """SIGINT and SIGTERM cancel the job, so it stops between transactions."""

    async def main() -> T:
        task = asyncio.ensure_future(job)

        def stop() -> None:
            # A second signal must not cut short the cleaning up after the first.
            if not task.cancelling():
                task.cancel()

        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop)
        return await task

    try:
        return asyncio.run(main())
    except asyncio.CancelledError:
        raise Interrupted from None
