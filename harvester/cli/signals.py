"""Clean stops for long-running commands."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

from harvester.errors import Interrupted
from harvester.system.stopping import stop_signals

T = TypeVar("T")


def run_until_stopped(job: Coroutine[Any, Any, T]) -> T:
    """A signal to stop cancels the job, so it stops between transactions."""

    async def main() -> T:
        task = asyncio.ensure_future(job)

        def stop() -> None:
            # A second signal must not cut short the cleaning up after the first.
            if not task.cancelling():
                task.cancel()

        for number in stop_signals():
            asyncio.get_running_loop().add_signal_handler(number, stop)
        return await task

    earlier = {number: signal.getsignal(number) for number in stop_signals()}
    try:
        return asyncio.run(main())
    except asyncio.CancelledError:
        raise Interrupted from None
    finally:
        # A loop that closes resets them, and a signal would then skip all cleaning up.
        for number, handler in earlier.items():
            signal.signal(number, handler)
