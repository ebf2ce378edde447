"""Clean stops for long-running commands."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

from harvester.errors import Interrupted
from harvester.system.stopping import stop_signals
from harvester.system.unix import IS_UNIX

T = TypeVar("T")


def run_until_stopped(job: Coroutine[Any, Any, T]) -> T:
    """A signal to stop cancels the job, so it stops between transactions."""
    handlers = {number: signal.getsignal(number) for number in stop_signals()}

    async def main() -> T:
        task = asyncio.ensure_future(job)

        def stop() -> None:
            # A second signal must not cut short the cleaning up after the first.
            if not task.cancelling():
                task.cancel()

        # On Windows a loop takes no handlers. There, Ctrl-C cancels `main` itself.
        if IS_UNIX:
            for number in handlers:
                asyncio.get_running_loop().add_signal_handler(number, stop)
        return await task

    try:
        return asyncio.run(main())
    except (asyncio.CancelledError, KeyboardInterrupt):
        raise Interrupted from None
    finally:
        # The loop leaves the system's defaults, which would kill the rest of the
        # command with no cleaning up.
        for number, handler in handlers.items():
            signal.signal(number, handler)
