"""Which run the snapshot and each embedded index have reached."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from zstandard import ZstdError

from harvester.errors import StorageError
from harvester.indexes.derived import DerivedIndex
from harvester.snapshot import position as position_
from harvester.snapshot.position import Position
from harvester.snapshot.published import open_published
from harvester.store import opening

Index = TypeVar("Index", bound=DerivedIndex)
Answer = TypeVar("Answer")
_UNUSABLE = (sqlite3.Error, OSError, ValueError, TypeError, StorageError, ZstdError)


def published_position(out: Path) -> Position:
    with open_published(out) as view:
        return position_.published_position(view)


def position_of(kind: type[DerivedIndex], folder: Path) -> Position | None:
    """None if it is missing or unusable."""
    with suppress(*_UNUSABLE), opening.reading(folder / kind.FILE) as db:
        return kind(db).position()
    return None


def ask_if_current(
    kind: type[Index], out: Path, question: Callable[[Index], Answer]
) -> Answer | None:
    """None if the index needs any work first."""
    position = published_position(out)
    with suppress(*_UNUSABLE), opening.reading(out / kind.FILE) as db:
        if (index := kind(db)).position() == position and not db.fact("scrub"):
            return question(index)
    return None
