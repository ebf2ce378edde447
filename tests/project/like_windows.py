"""Runs Python code, given as the first argument, with what only Unix has hidden.

This is no Windows. It shows that we ask for nothing that Windows lacks.
"""

import asyncio
import io
import os
import signal
import subprocess
import sys

MODULES = "fcntl grp pty pwd readline resource syslog termios tty"
ATTRIBUTES = {
    os: "chown fchmod fchown fork getegid geteuid getgid getpgid getuid killpg lchown "
    "mkfifo nice pread sched_getaffinity setpgid setsid statvfs sysconf uname "
    "O_CLOEXEC O_DIRECTORY O_NOFOLLOW O_NONBLOCK",
    signal: "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1 SIGUSR2 SIGWINCH "
    "alarm pthread_sigmask setitimer",
}


def not_implemented(*arguments, **options):
    raise NotImplementedError


def like_a_pipe_on_windows(stream, errors):
    return io.TextIOWrapper(
        stream.detach(), "cp1252", errors, newline="\r\n", line_buffering=True
    )


def hide_unix():
    for name in MODULES.split():
        sys.modules[name] = None
    for module, names in ATTRIBUTES.items():
        for name in names.split():
            vars(module).pop(name, None)
    asyncio.SelectorEventLoop.add_signal_handler = not_implemented
    # Our child processes take `process_group` and `pass_fds`, which Windows refuses.
    subprocess.Popen.__init__ = not_implemented
    sys.stdout = like_a_pipe_on_windows(sys.stdout, "strict")
    sys.stderr = like_a_pipe_on_windows(sys.stderr, "backslashreplace")


if __name__ == "__main__":
    hide_unix()
    exec(sys.argv.pop(1))
