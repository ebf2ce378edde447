"""Builds one index in a process of its own, for `following.py`.

That way building does not slow a server's answers or stay in its memory. Reports go
out as JSON lines on a socket, since anything at all may be printed on stdout.
"""

import asyncio
import json
import socket
import sys
from contextlib import suppress
from pathlib import Path

from harvester.errors import HarvestError
from harvester.indexes import building
from harvester.indexes.owner import INDEXES


def _build(out: Path, path: Path, channel: socket.socket) -> None:
    def report(**fields: object) -> None:
        channel.sendall(json.dumps(fields).encode() + b"\n")

    def progress(name: str, done: int, total: int) -> None:
        report(name=name, done=done, total=total)

    (kind,) = (kind for kind in INDEXES if path.name == kind.FILE)
    try:
        asyncio.run(building.build(kind, out, path, progress))
    except HarvestError as error:
        report(error=str(error))


def _main(out: str, path: str, descriptor: str) -> None:
    # The pipe breaks if the server has gone, and then nobody needs the index.
    with suppress(BrokenPipeError), socket.socket(fileno=int(descriptor)) as channel:
        _build(Path(out), Path(path), channel)


if __name__ == "__main__":
    _main(*sys.argv[1:])
