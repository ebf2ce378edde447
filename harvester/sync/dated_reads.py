"""Reads the records that the museum dates on or after a day."""

from datetime import date

from harvester.nma.queries import Query
from harvester.sync import schedule
from harvester.sync.coverage import count_pages
from harvester.sync.crawler import Crawler
from harvester.sync.listings import read_listing
from harvester.sync.schedule import NeedsFullRead


async def read_recent(crawler: Crawler, day: date, listing_size: int) -> int:
    """Returns how many such records there are."""
    if crawler.listing.since and day <= crawler.listing.since:
        raise NeedsFullRead("All of the folder's days are recent.")
    query = Query.changed_since(crawler.entity, day)
    read = crawler.begin_read(query)
    first_page, _ = await crawler.take_page(query, 0, read)
    if schedule.is_too_much(count_pages(first_page.total), listing_size):
        raise NeedsFullRead("Many records have a recent date.")
    listing = await read_listing(crawler, query, read)
    if listing.holes:
        raise NeedsFullRead("The id of an edited record cannot be read.")
    return listing.total


async def read_requested(crawler: Crawler, day: date) -> None:
    """For a --since that goes further back than the nightly steps do.

    Those bring every recent write, so it can carry on from pages of earlier runs.
    """
    context = crawler.context
    query = Query.changed_since(crawler.entity, day)
    read = crawler.store.checkpoints.find(crawler.entity, query.filter)
    if not read or not schedule.can_resume(read, context.started, context.settings):
        read = crawler.begin_read(query)
    await read_listing(crawler, query, read)
