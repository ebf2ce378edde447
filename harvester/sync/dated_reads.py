"""Reading the records that the museum dates on or after a day."""

from datetime import date
from typing import NamedTuple

from harvester.nma.answers import QueryRefused, UnprovenEmpty
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.sync.entity_reader import EntityReader
from harvester.system.logs import log


class DatedRead(NamedTuple):
    is_complete: bool
    holes: int | None = None
    """How many of the records had no readable id, if there was a listing."""
    unchanged: int = 0
    """How many of the records we already had as they are."""


async def read_since(
    reader: EntityReader, day: date, unfinished: Read | None
) -> DatedRead:
    query = Query.changed_since(reader.entity, day)
    read = unfinished or reader.begin(query)
    checkpoints = reader.store.checkpoints
    writes_before = checkpoints.known_writes(reader.entity)
    try:
        listing = await reader.read(query, read)
    except QueryRefused as error:
        return _filter_failed(reader, error)
    except UnprovenEmpty as error:
        if await _nothing_changed_since(reader, day):
            return DatedRead(is_complete=True)
        return _filter_failed(reader, error)
    if listing is None:
        return DatedRead(is_complete=False)
    # Only the whole listing can tell which record a hole is, so each new hole costs a
    # full read.
    holes = len(listing.holes)
    known_holes = reader.store.db.fact(_holes_fact(reader)) or 0
    changed = checkpoints.known_writes(reader.entity) - writes_before
    return DatedRead(
        is_complete=holes <= known_holes,
        holes=holes,
        unchanged=max(0, listing.total - changed),
    )


def remember_holes(reader: EntityReader, dated: DatedRead) -> None:
    if dated.holes is not None:
        reader.store.db.set_fact(_holes_fact(reader), dated.holes)


def _holes_fact(reader: EntityReader) -> str:
    return f"nameless changes: {reader.entity}"


def _filter_failed(reader: EntityReader, error: Exception) -> DatedRead:
    message = f"{error} Reading every {reader.entity} instead."
    log.warning("filter_failed", message=message)
    return DatedRead(is_complete=False)


async def _nothing_changed_since(reader: EntityReader, day: date) -> bool:
    api = reader.crawler.api
    try:
        unchanged = await api.count(Query.unchanged_since(reader.entity, day))
        total = await api.count(reader.full_query)
    except (UnprovenEmpty, QueryRefused):
        return False
    return unchanged >= total
