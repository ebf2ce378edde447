"""A worker process: it reads pickled jobs from stdin, and writes each answer after its length."""

import fcntl
import gc
import os
import pickle
import sys
from contextlib import suppress

from harvester.mapping.packer import Packer

LENGTH_BYTES = 8
PIPE_BYTES = 1 << 20
_NICENESS = 5


def _serve() -> None:
    """Answers jobs until the pipe closes, which it does however the parent ends."""
    # Documents hold no cycles, so the collector would only walk them in vain.
    gc.set_threshold(100_000)
    # The parent goes first, since we would run out of work without it.
    with suppress(OSError):
        os.nice(_NICENESS)
    # A pipe that holds a whole job or answer saves waiting on the parent. Only Linux has them, and it may say no.
    with suppress(AttributeError, OSError):
        for stream in (sys.stdin, sys.stdout):
            fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    try:
        with os.fdopen(sys.stdout.fileno(), "wb") as answers:
            packer = Packer(*pickle.load(sys.stdin.buffer))
            while True:
                answer = pickle.dumps(
                    packer.map(*pickle.load(sys.stdin.buffer)), pickle.HIGHEST_PROTOCOL
                )
                answers.write(len(answer).to_bytes(LENGTH_BYTES) + answer)
                answers.flush()
    except (EOFError, pickle.UnpicklingError, BrokenPipeError):
        return


if __name__ == "__main__":
    _serve()
