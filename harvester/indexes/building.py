"""Writes an index: from nothing, or from the changes since its position."""

import asyncio
import os
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from harvester.errors import FolderBusy, StorageError
from harvester.indexes.base import Index
from harvester.indexes.file import IndexDamaged, IndexFile, delete_index, index_errors
from harvester.indexes.meaning.embedding import embed_waiting
from harvester.indexes.meaning.index import MeaningIndex
from harvester.snapshot.position import published_position
from harvester.snapshot.published import Published
from harvester.snapshot.without_store import open_documents
from harvester.store import opening
from harvester.store.database import STORE_NAME, family
from harvester.store.scrubbing import scrub
from harvester.summary import Progress

if TYPE_CHECKING:
    from harvester.indexes.meaning.model import Model

# Long enough for another process to build a whole index.
_LONGEST_WAIT_SECONDS = 600
_DOCUMENTS_A_STEP = 500


async def build(
    kind: type[Index],
    out: Path,
    path: Path,
    progress: Progress,
    on_busy: Callable[[], None] | None = None,
) -> None:
    """Brings the file at `path` up to the snapshot. A damaged one is built afresh."""
    write = partial(_write, kind, out, path, progress)
    try:
        await _when_free(write, on_busy)
    except IndexDamaged:
        delete_index(path)
        await _when_free(write)


async def embed(out: Path, path: Path, model: "Model", progress: Progress) -> None:
    """Fills in the vectors of the meaning index, after `build`."""
    write = partial(_write_vectors, out, path, model, progress)
    try:
        await _when_free(write)
    except IndexDamaged:
        delete_index(path)
        await build(MeaningIndex, out, path, progress)
        await _when_free(write)


def is_being_written(path: Path) -> bool:
    """By another process, which `build` would wait for."""
    if not path.exists():
        return False
    try:
        with index_errors(path), opening.writing(path, wait=0) as db, db.transaction():
            return False
    except StorageError as error:
        return isinstance(error, FolderBusy)


async def _when_free(
    write: Callable[[], Awaitable[None]], on_busy: Callable[[], None] | None = None
) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while True:
        try:
            return await write()
        except FolderBusy:
            if time.monotonic() > deadline:
                raise
            if on_busy:
                on_busy()
            # A wait inside SQLite could not be interrupted.
            await asyncio.sleep(0.1)


async def _write_vectors(
    out: Path, path: Path, model: "Model", progress: Progress
) -> None:
    with index_errors(path), opening.writing(path, like=out / STORE_NAME, wait=2) as db:
        opening.prepare_for_writing(db)
        await embed_waiting(db, MeaningIndex(IndexFile(db, path)), model, progress)


async def _write(kind: type[Index], out: Path, path: Path, progress: Progress) -> None:
    # Asked first, so that a folder with no harvest gets no index file.
    with open_documents(out) as view:
        wanted = published_position(view)
    if any(file.exists() and not os.access(file, os.W_OK) for file in family(path)):
        # Another user left it, and it would keep withdrawn words for ever.
        delete_index(path)
    with index_errors(path), opening.writing(path, like=out / STORE_NAME, wait=2) as db:
        index = kind(IndexFile(db, path))
        if index.position() != wanted:
            opening.prepare_for_writing(db)
            # One transaction, so a kill leaves the index as it was. The view opens
            # inside it, so it is never older than what another process has indexed.
            with db.transaction(), open_documents(out) as view:
                await _catch_up(index, view, progress)
        await scrub(db)


async def _catch_up(index: Index, view: Published, progress: Progress) -> None:
    position = index.position()
    if position and position.leads_to(view):
        total = 0
        updates = index.updates(view, position.run)
    else:
        total = index.count(view)
        progress(index.NAME, 0, total)
        index.clear()
        updates = index.everything(view)
    done = 0
    for update in updates:
        index.apply(update)
        done += 1
        if done % _DOCUMENTS_A_STEP == 0:
            progress(index.NAME, done, total)
            # Lets a request to stop get through.
            await asyncio.sleep(0)
    if done:
        index.finish()
    index.set_position(published_position(view))
