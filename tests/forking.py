"""Runs `harvest` as a real process that is forked from a warm one.

Importing the product takes most of a short command's time. A fork server imports it
once for each test process. Exit codes, signals and pipes are as real as ever.
"""

import multiprocessing
import os
import pkgutil
import sys
from concurrent.futures import ThreadPoolExecutor

import harvester
from harvester.__main__ import main

_FORKS = multiprocessing.get_context("forkserver")
_MODULES = [
    each.name for each in pkgutil.walk_packages(harvester.__path__, "harvester.")
]
_FORKS.set_forkserver_preload([*_MODULES, "tests.warming", __name__])


def _run_in_child(function, arguments, environment, folder, pipes):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for number, pipe in enumerate(pipes):
        os.dup2(pipe.fileno(), number)
        pipe.close()
    # The streams that it inherited still take their files for the fork server's.
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout = os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    sys.argv = ["harvest", *arguments]
    function()


def _as_file(pipe, mode):
    with pipe:
        return os.fdopen(os.dup(pipe.fileno()), mode)


class Forked:
    """The part of `subprocess.Popen` that the tests use, with all three pipes."""

    def __init__(self, arguments, env=None, cwd=None, function=main):
        their_input, our_input = _FORKS.Pipe(duplex=False)
        our_output, their_output = _FORKS.Pipe(duplex=False)
        our_errors, their_errors = _FORKS.Pipe(duplex=False)
        their_pipes = (their_input, their_output, their_errors)
        environment = dict(env or os.environ)
        self._process = _FORKS.Process(
            target=_run_in_child,
            args=(function, arguments, environment, cwd or os.curdir, their_pipes),
        )
        self._process.start()
        for pipe in their_pipes:
            pipe.close()
        self.pid = self._process.pid
        self.stdin = _as_file(our_input, "wb")
        self.stdout = _as_file(our_output, "rb")
        self.stderr = _as_file(our_errors, "rb")

    @property
    def returncode(self):
        return self._process.exitcode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self.returncode

    def communicate(self, input=b"", timeout=None):
        with ThreadPoolExecutor(3) as threads:
            threads.submit(self._send, input)
            output = threads.submit(self.stdout.read)
            errors = threads.submit(self.stderr.read)
            if self.wait(timeout) is None:
                self.kill()
                raise TimeoutError(errors.result().decode(errors="replace"))
            return output.result(), errors.result()

    def _send(self, data):
        with self.stdin:
            self.stdin.write(data)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        for stream in (self.stdin, self.stdout, self.stderr):
            stream.close()
        self.wait()
