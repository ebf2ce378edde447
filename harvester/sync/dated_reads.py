"""Reading the records that the museum dates on or after a day."""

from datetime import date
from typing import NamedTuple

from harvester.nma.answers import QueryRefused, UnprovenEmpty
from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.sync.entity_reader import EntityReader
from harvester.system.logs import log

_NAMELESS_FACT = "nameless changes: {}"


class Dated(NamedTuple):
    is_complete: bool
    nameless: int | None = None
    """How many of the records had no readable id, if there was a listing."""


async def read_since(reader: EntityReader, day: date, unfinished: Read | None) -> Dated:
    query = Query.changed_since(reader.entity, day)
    try:
        listing = await reader.read(query, unfinished or reader.begin(query))
    except (UnprovenEmpty, QueryRefused) as error:
        if isinstance(error, UnprovenEmpty) and await _nothing_changed_since(
            reader, day
        ):
            return Dated(is_complete=True)
        log.warning(
            "filter_failed", message=f"{error} Reading every {reader.entity} instead."
        )
        return Dated(is_complete=False)
    if not listing:
        return Dated(is_complete=False)
    # Only the whole listing can tell which record a nameless one is, so each new one costs a full read.
    known = reader.store.db.fact(_NAMELESS_FACT.format(reader.entity)) or 0
    return Dated(len(listing.holes) <= known, len(listing.holes))


def remember_nameless(reader: EntityReader, dated: Dated) -> None:
    if dated.nameless is not None:
        reader.store.db.set_fact(_NAMELESS_FACT.format(reader.entity), dated.nameless)


async def _nothing_changed_since(reader: EntityReader, day: date) -> bool:
    api = reader.crawler.api
    try:
        return await api.count(
            Query.unchanged_since(reader.entity, day)
        ) >= await api.count(reader.whole)
    except (UnprovenEmpty, QueryRefused):
        return False
