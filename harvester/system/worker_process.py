"""A worker process. Its stdin is a socket, which carries jobs in and messages out.

The first pickle sets the worker up, and each later one is a job. Stdout is not used,
since any code that Python loads may print.
"""

import gc
import os
import pickle
import sys
from contextlib import suppress

from harvester.version import VERSION

LENGTH_BYTES = 8
# Another Python, or another copy of this package, might give other answers.
GREETING = f"{sys.version} {VERSION} {os.path.realpath(__file__)}"
_SOCKET = 0
_NICENESS = 5


def send(message: object, is_answer: bool = False) -> None:
    """A job may send reports before its answer."""
    data = pickle.dumps((is_answer, message), pickle.HIGHEST_PROTOCOL)
    with open(_SOCKET, "wb", closefd=False) as socket:
        socket.write(len(data).to_bytes(LENGTH_BYTES) + data)


def _serve() -> None:
    jobs = sys.stdin.buffer
    set_up = pickle.load(jobs)
    do_job = set_up()
    send(GREETING, is_answer=True)
    while True:
        arguments = pickle.load(jobs)
        send(do_job(*arguments), is_answer=True)


if __name__ == "__main__":
    # Documents hold no cycles, so the collector would only walk them in vain.
    gc.set_threshold(100_000)
    # The parent goes first, since we would run out of work without it.
    with suppress(OSError):
        os.nice(_NICENESS)
    # However the parent ends, its socket closes and one of these errors ends us too.
    with suppress(EOFError, pickle.UnpicklingError, ConnectionError):
        _serve()
