"""Searches a folder with no server, building or updating its index first if need be."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TypeVar

from harvester.errors import StorageError
from harvester.indexes import index_files
from harvester.indexes.fulltext import FullText
from harvester.indexes.positions import published_position
from harvester.indexes.query import Search
from harvester.store import opening
from harvester.store.failures import Damaged, storage_errors
from harvester.summary import no_progress

Answer = TypeVar("Answer")
Question = Callable[[FullText, Search], Answer]
Notify = Callable[[str], None]


async def ask(
    out: Path, question: Question[Answer], wanted: Search, notify: Notify
) -> Answer:
    path = out / FullText.FILE
    if not opening.may_write(out):
        return await _search_without_writing(out, question, wanted, notify)
    try:
        return await _refresh_and_search(out, question, wanted, notify)
    except Damaged as error:
        if error.path != path:
            raise
        index_files.delete(path)
        return await _refresh_and_search(out, question, wanted, notify)


async def _refresh_and_search(
    out: Path, question: Question[Answer], wanted: Search, notify: Notify
) -> Answer:
    def announce(step: str, done: int, total: int) -> None:
        if not done:
            notify(f"Indexing {total:,} records, once...")

    await index_files.refresh(FullText, out, announce)
    with (
        storage_errors(out / FullText.FILE),
        opening.reading(out / FullText.FILE) as db,
    ):
        return question(FullText(db), wanted)


async def _search_without_writing(
    out: Path, question: Question[Answer], wanted: Search, notify: Notify
) -> Answer:
    path, position = out / FullText.FILE, published_position(out)
    try:
        with storage_errors(path), ExitStack() as held:
            shared = (
                held.enter_context(opening.reading(path))
                if os.access(path, os.R_OK)
                else None
            )
            if shared and FullText(shared).position() == position:
                return question(FullText(shared), wanted)
            notify(
                f"The index {path.absolute()} is {'behind' if shared else 'missing'} and cannot be written from here, "
                "so this search uses a temporary one. To save that time, have the folder's owner run `harvest search`."
            )
            private = held.enter_context(closing(opening.scratch()))
            if shared:
                shared.backup(private)
            await index_files.bring_up_to_date(
                FullText(private), out, path, no_progress
            )
            return question(FullText(private), wanted)
    except Damaged as error:
        if error.path != path:
            raise
        raise StorageError(
            f"{path.absolute()} is damaged. Its owner's next search builds it again."
        ) from None
