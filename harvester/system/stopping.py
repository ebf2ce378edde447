"""The one handler of the signals that ask a command to stop cleanly."""

import signal
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from harvester.errors import Interrupted
from harvester.system.unix import IS_UNIX

T = TypeVar("T")


class _Handler:
    def __init__(self) -> None:
        self.is_stopping = False
        self.cancel_job: Callable[[], object] | None = None

    def __call__(self, number: int, frame: object) -> None:
        # A second signal must not cut short the cleaning up after the first.
        if self.is_stopping:
            return
        self.is_stopping = True
        if not self.cancel_job:
            raise KeyboardInterrupt
        self.cancel_job()


_handler = _Handler()


def stop_on_signals() -> None:
    """As a container's first process, we would otherwise even ignore SIGTERM."""
    signal.signal(signal.SIGTERM, _handler)
    from_a_terminal = [signal.SIGINT, signal.SIGHUP] if IS_UNIX else [signal.SIGINT]
    for number in from_a_terminal:
        # nohup has us ignore SIGHUP, and a script's background job ignores SIGINT.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _handler)


def run_until_stopped(job: Coroutine[Any, Any, T]) -> T:
    """A signal cancels the job, so that it stops between transactions."""
    # The quick commands do without asyncio, which is slow to import.
    import asyncio

    try:
        with asyncio.Runner() as runner:
            loop = runner.get_loop()
            task = loop.create_task(job)
            _handler.cancel_job = lambda: loop.call_soon_threadsafe(task.cancel)
            try:
                result = loop.run_until_complete(task)
            finally:
                _handler.cancel_job = None
    except (asyncio.CancelledError, KeyboardInterrupt):
        raise Interrupted from None
    # A signal that came too late for the job must not deafen us to the next.
    _handler.is_stopping = False
    return result
