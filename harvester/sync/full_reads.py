"""Reads an entity's whole listing, and removes what that proves gone."""

from datetime import datetime
from typing import NamedTuple

from harvester.store.checkpoints import Bookmark, Read
from harvester.store.records import LISTED
from harvester.sync import schedule
from harvester.sync.crawler import Crawler
from harvester.sync.listings import Listing, read_listing
from harvester.sync.outcome import Held
from harvester.sync.removals import Removals
from harvester.system.clock import stamp


class FullRead(NamedTuple):
    listing: Listing
    held: Held | None


def begin_if_due(
    crawler: Crawler, bookmark: Bookmark | None, may_resume: bool
) -> Read | None:
    """The full read to carry on or begin, or None if the nightly steps will do."""
    read = crawler.store.checkpoints.find(crawler.entity, crawler.listing.filter)
    if read and may_resume and _is_recent(crawler, read):
        return read
    if read or _is_due(crawler):
        return crawler.begin_read(crawler.listing, bookmark)
    return None


def _is_recent(crawler: Crawler, read: Read) -> bool:
    if _predates_a_reload(crawler, read.started):
        return False
    return schedule.can_resume(read, crawler.context.started, crawler.context.settings)


def _is_due(crawler: Crawler) -> bool:
    context = crawler.context
    marks = crawler.store.checkpoints.marks().get(crawler.entity)
    if marks is None or context.settings.full or is_outdated(crawler):
        return True
    return schedule.is_due_again(marks.last_full, context.started, context.settings)


def is_outdated(crawler: Crawler) -> bool:
    """Whether a weekly reload has been seen since the entity's last full read."""
    marks = crawler.store.checkpoints.marks().get(crawler.entity)
    return marks is not None and _predates_a_reload(crawler, marks.last_full)


def _predates_a_reload(crawler: Crawler, moment: datetime) -> bool:
    seen = str(crawler.store.facts.weekly_reload or "")
    # A time in the future came from a wrong clock.
    return stamp(moment) < seen <= stamp(crawler.context.started)


async def read_in_full(crawler: Crawler, removals: Removals, read: Read) -> FullRead:
    store = crawler.store
    run = crawler.context.run
    entity = crawler.entity
    listing = await read_listing(crawler, crawler.listing, read)
    # This comes first, so that a look-up which fails does not cost the whole read.
    with store.db.transaction():
        store.quarantine.set_holes(run, entity, listing.holes)
        store.checkpoints.mark_full_read(entity, read)

    absent = store.checkpoints.unseen(read, entity, *LISTED)
    if crawler.listing.since and store.checkpoints.has_unknown_days(entity):
        absences = await removals.remove_unless_older(absent)
        if not absences.held:
            store.checkpoints.mark_days_as_known(entity)
    else:
        is_proof = _proves_absence(crawler, read, listing)
        absences = await removals.remove_absent(absent, confirm=not is_proof)

    # Each absent record that turned out unreadable was one of the holes, and is now in
    # quarantine under its id.
    holes = sorted(listing.holes.items())[absences.unreadable :]
    with store.db.transaction():
        store.quarantine.set_holes(run, entity, dict(holes))
    return FullRead(listing, absences.held)


def _proves_absence(crawler: Crawler, read: Read, listing: Listing) -> bool:
    # A fault can look like an empty listing.
    if read.resumed or listing.total == 0:
        return False
    if crawler.listing.since:
        # A look-up cannot tell whether a record is still dated since that day.
        return listing.steady
    return listing.ordered and not listing.holes and not listing.has_pieced_pages
