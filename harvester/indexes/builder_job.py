"""Builds one index in a worker, for `following.py`.

That way building does not slow a server's answers or stay in its memory.
"""

import asyncio
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harvester.errors import HarvestError
from harvester.indexes import building
from harvester.indexes.base import Index
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.meaning.model_files import load_model
from harvester.system.bugs import Bug
from harvester.system.worker_process import send

HELD_UP = "held up"
"""Is reported while another process writes the index. Any other report is progress."""


def set_up() -> Callable[..., str | None]:
    return _build


def _build(
    kind: type[Index], out: Path, path: Path, model_folder: Path | None
) -> str | None:
    """Returns why it failed, if it did."""
    say_held_up = partial(send, HELD_UP)
    # `build` would take seconds to find that out.
    if building.is_being_written(path):
        say_held_up()
    try:
        asyncio.run(building.build(kind, out, path, _progress, say_held_up))
        if kind is MeaningIndex:
            # It takes minutes on every core, and pages matter more.
            os.nice(10)
            asyncio.run(building.embed(out, path, load_model(model_folder), _progress))
    except HarvestError as error:
        return str(error)
    except Exception as error:
        return f"nma-harvester met a bug of its own: {Bug.of(error)}."
    return None


def _progress(name: str, done: int, total: int) -> None:
    send((name, done, total))
