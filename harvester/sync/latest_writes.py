"""Reading the records that the museum wrote last, which finds most undated edits.

No response shows when a record was written, so the listing has no mark to stop at. But
every write since we last caught up lies above every earlier one. Some of those writes
we already have: from the dated read, or from a run that was killed. So a page with
nothing new ends the read only once it has gone deeper than there are such writes.
"""

from typing import NamedTuple

from harvester.errors import ApiError
from harvester.nma.answers import EmptyListing, QueryRefused
from harvester.nma.pages import Page
from harvester.nma.queries import Query
from harvester.sync.coverage import STRIDE
from harvester.sync.entity_reader import EntityReader
from harvester.system.logs import log

_MOST_PASSES = 3


class _Pass(NamedTuple):
    total: int
    has_shifted: bool


async def read(reader: EntityReader, dated_but_unchanged: int) -> int | None:
    """Returns the entity's count, or None if its latest writes could not be read.

    A dated record may have been written again with no change, and so lie at the top.
    """
    crawler = reader.crawler
    is_possible = crawler.settings.latest_writes and crawler.api.can_sort
    if not is_possible or reader.gave_up:
        return None
    try:
        return await _read_until_still(reader, dated_but_unchanged)
    except (QueryRefused, EmptyListing):
        # Only the listing by id can show that an entity is empty.
        log.info("latest_writes_refused", entity=reader.entity)
    except ApiError as error:
        # This sort may be all that fails. An outage shows at the next request.
        crawler.summary.warnings.append(
            f"Undated {reader.entity} edits wait for a later run, because the latest "
            f"writes could not be read. {error}"
        )
    return None


async def _read_until_still(reader: EntityReader, dated_but_unchanged: int) -> int:
    for _ in range(_MOST_PASSES):
        result = await _one_pass(reader, dated_but_unchanged)
        if not result.has_shifted:
            reader.store.checkpoints.reset_known_writes(reader.entity)
            break
    # If it never held still, the writes stay counted, and the next run goes as deep.
    return result.total


async def _one_pass(reader: EntityReader, dated_but_unchanged: int) -> _Pass:
    query = Query.latest_writes(reader.entity)
    checkpoints = reader.store.checkpoints
    previous: Page | None = None
    has_shifted = False
    offset = 0
    while True:
        writes_before = checkpoints.known_writes(reader.entity)
        page = await reader.crawler.take_page(query, offset)
        writes = checkpoints.known_writes(reader.entity)
        if previous and not _follows_on(page, previous):
            has_shifted = True

        depth = offset + len(page.items)
        has_nothing_new = writes == writes_before
        is_past_known_writes = depth > writes + dated_but_unchanged
        if depth >= page.total or (has_nothing_new and is_past_known_writes):
            return _Pass(page.total, has_shifted)
        previous = page
        offset += STRIDE


def _follows_on(page: Page, previous: Page) -> bool:
    """Pages overlap by one record, so a shift between them shows."""
    return bool(page.items) and page.items[0].id == previous.items[-1].id
