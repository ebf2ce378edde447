"""Keeps a derived index in step with the snapshot. An index that is behind never answers."""

import asyncio
import os
import time
from pathlib import Path

from harvester.errors import FolderBusy
from harvester.indexes.derived import DerivedIndex
from harvester.indexes.positions import published_position
from harvester.snapshot import position as position_
from harvester.snapshot.published import open_published
from harvester.snapshot.search_documents import SearchDocuments
from harvester.store import opening
from harvester.store.database import STORE_NAME, family
from harvester.store.failures import Damaged, storage_errors
from harvester.store.scrubbing import scrub
from harvester.summary import Progress, no_progress

# Long enough for another process to build a whole index.
_PATIENT_SECONDS = 600
_STEP = 500


async def refresh(
    kind: type[DerivedIndex],
    out: Path,
    progress: Progress = no_progress,
    folder: Path | None = None,
) -> None:
    """Builds or updates it, in the output folder unless another is given. Waits for any process that is doing so."""
    path, deadline, was_damaged = (
        (folder or out) / kind.FILE,
        time.monotonic() + _PATIENT_SECONDS,
        False,
    )
    while True:
        try:
            return await _refresh(kind, out, path, progress)
        except Damaged as error:
            if error.path != path or was_damaged:
                raise
            was_damaged = True
            delete(path)
        except FolderBusy:
            if time.monotonic() > deadline:
                raise
            # Waiting inside SQLite could not be interrupted.
            await asyncio.sleep(0.1)


async def _refresh(
    kind: type[DerivedIndex], out: Path, path: Path, progress: Progress
) -> None:
    # Asked first, so that a folder with no harvest gets no index file.
    position = published_position(out)
    with storage_errors(path):
        if any(file.exists() and not os.access(file, os.W_OK) for file in family(path)):
            # Another user left it, and it would keep withdrawn words for ever.
            delete(path)
        with opening.writing(path, like=out / STORE_NAME, wait=2) as db:
            if kind(db).position() != position:
                opening.prepare_for_writing(db)
                await bring_up_to_date(kind(db), out, path, progress)
            await scrub(db)


async def bring_up_to_date(
    index: DerivedIndex, out: Path, path: Path, progress: Progress
) -> None:
    # One transaction, so a kill leaves the index as it was. The view opens inside it, so it is never
    # older than what another process has just indexed.
    with index.db.transaction():
        stored, done, total = index.position(), 0, 0
        with open_published(out) as view:
            feed = SearchDocuments(view)
            reached = position_.published_position(view)
            if stored and stored.leads_to(view):
                updates = index.updates(feed, stored.run)
            else:
                total, updates = index.everything(feed)
                progress(index.FILE, 0, total)
                with storage_errors(path):
                    index.clear()
            for done, (uri, doc) in enumerate(updates, 1):
                # Without this the view would take the index's failure for the store's.
                with storage_errors(path):
                    index.put(uri, doc)
                if done % _STEP == 0:
                    progress(index.FILE, done, total)
                    await asyncio.sleep(0)
        if done:
            index.finish()
        index.set_position(reached)


def delete(path: Path) -> None:
    with storage_errors(path):
        for file in reversed(family(path)):
            file.unlink(missing_ok=True)
