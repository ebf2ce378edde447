"""Keeps the embedded index in step with the snapshot, and searches it."""

import asyncio
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.search.feed import Feed, Position
from harvester.search.fulltext import FullText, Search
from harvester.snapshot.published import open_published
from harvester.store import database

INDEX_NAME = "search.sqlite"
MAX_QUERY_CHARACTERS = 1000
# Long enough for another process to build the whole index.
_WAIT_SECONDS = 600


async def search(
    out: Path, wanted: Search, on_build: Callable[[int], None] = lambda count: None
) -> list[dict[str, Any]]:
    if any(
        len(text or "") > MAX_QUERY_CHARACTERS for text in (wanted.text, wanted.type, wanted.material, wanted.place)
    ):
        raise SettingsError(f"A query may have up to {MAX_QUERY_CHARACTERS:,} characters.")
    return await _use_index(out, wanted, on_build)


async def refresh_if_built(out: Path) -> None:
    if (out / INDEX_NAME).exists():
        await _use_index(out, None, lambda count: None)


def indexed_run(out: Path) -> int | None:
    try:
        with closing(database.connect(out / INDEX_NAME, read_only=True)) as db:
            position = FullText(db).position()
    except sqlite3.Error:
        return None
    return Position(*position).run if position else None


async def _use_index(out: Path, wanted: Search | None, on_build: Callable[[int], None]) -> list[dict[str, Any]]:
    path = out / INDEX_NAME

    async def attempt() -> list[dict[str, Any]]:
        with database.storage_errors(path), closing(database.connect(path, wait=_WAIT_SECONDS if wanted else 5)) as db:
            await _refresh(out, db, on_build)
            return FullText(db).search(wanted) if wanted else []

    # Opened first, so that a folder with no harvest gets no index file.
    with open_published(out):
        try:
            return await attempt()
        except database.Damaged:
            # SQLite does not say which file. If it is the store, the second attempt fails too.
            for file in out.glob(INDEX_NAME + "*"):
                file.unlink()
            return await attempt()


async def _refresh(out: Path, db: database.Database, on_build: Callable[[int], None]) -> None:
    index = FullText(db)
    with open_published(out) as view:
        current = index.position() == list(Feed(view).position)
    if not current:
        database.prepare_for_writing(db)
        # One transaction, so a kill leaves the index as it was. The view opens inside it, so it is never
        # older than what another process has just indexed.
        with db.transaction(), open_published(out) as view:
            await _apply(Feed(view), index, on_build)
    await db.scrub()


async def _apply(feed: Feed, index: FullText, on_build: Callable[[int], None]) -> None:
    stored = index.position()
    if stored and feed.continues(earlier := Position(*stored)):
        updates = feed.updates(earlier.run)
    else:
        on_build(feed.count())
        index.clear()
        updates = feed.everything()
    for count, (uri, doc) in enumerate(updates):
        index.put(uri, doc)
        if count % 500 == 0:
            await asyncio.sleep(0)
    index.forget_deleted_words()
    index.set_position(feed.position)
