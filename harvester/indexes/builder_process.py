"""Builds one index in a process of its own, for `following.py`.

That way building does not slow a server's answers or stay in its memory. Reports go
out as JSON lines on a socket, since anything at all may be printed on stdout.
"""

import asyncio
import json
import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from harvester.errors import HarvestError
from harvester.indexes import building
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.meaning.model_files import load_model
from harvester.indexes.owner import INDEXES
from harvester.summary import Progress


async def _build(
    out: Path,
    path: Path,
    model_folder: str,
    progress: Progress,
    on_busy: Callable[[], None],
) -> None:
    (kind,) = (kind for kind in INDEXES if path.name == kind.FILE)
    if kind is not MeaningIndex:
        await building.build(kind, out, path, progress, on_busy)
        return
    # It takes minutes on every core, and pages matter more.
    os.nice(10)
    model = load_model(Path(model_folder) if model_folder else None)
    await building.build(kind, out, path, progress)
    await building.embed(out, path, model, progress)


def _build_and_report(
    out: Path, path: Path, model_folder: str, channel: socket.socket
) -> None:
    def report(**fields: object) -> None:
        channel.sendall(json.dumps(fields).encode() + b"\n")

    def progress(name: str, done: int, total: int) -> None:
        report(name=name, done=done, total=total)

    def say_held_up() -> None:
        report(is_held_up=True)

    # `build` would take seconds to find that out.
    if building.is_being_written(path):
        say_held_up()
    try:
        asyncio.run(_build(out, path, model_folder, progress, say_held_up))
    except HarvestError as error:
        report(error=str(error))


def _main(out: str, path: str, model_folder: str, descriptor: str) -> None:
    # The pipe breaks if the server has gone, and then nobody needs the index.
    with suppress(BrokenPipeError), socket.socket(fileno=int(descriptor)) as channel:
        _build_and_report(Path(out), Path(path), model_folder, channel)


if __name__ == "__main__":
    _main(*sys.argv[1:])
