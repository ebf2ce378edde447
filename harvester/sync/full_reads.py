"""Reading an entity's whole listing: when that is due, and what it proves gone."""

import calendar
from datetime import datetime, time, timedelta, timezone

from harvester.settings import Settings
from harvester.store.checkpoints import Read
from harvester.store.records import LISTED, LIVE, UNREAD
from harvester.sync.entity_reader import EntityReader
from harvester.sync.listings import Listing

_WEEK = timedelta(days=7)
# The reload starts at 21:00 and takes hours. This is twelve hours later, and thirteen
# under daylight saving, so no time zone database is needed.
_CANBERRA_STANDARD_TIME = timezone(timedelta(hours=10))
_RELOAD_HAS_ENDED = time(9)
# After this the museum has probably reloaded, and --full would not mean what it says.
FULL_RESUMES_WITHIN = timedelta(hours=12)
FULL_RESUMED = (
    "This carried on from an unfinished --full. "
    "For undated edits made since that began, run it again."
)


def begin_if_due(reader: EntityReader) -> Read | None:
    """The full read to carry on or begin, or None if the nightly steps will do."""
    unfinished = reader.store.checkpoints.find(reader.entity, reader.full_query.filter)
    if unfinished is None:
        return reader.begin_full_read() if _is_due(reader) else None
    if not _can_resume(reader, unfinished):
        return reader.begin_full_read()
    warnings = reader.crawler.summary.warnings
    if reader.crawler.settings.full and FULL_RESUMED not in warnings:
        warnings.append(FULL_RESUMED)
    return unfinished


def _is_due(reader: EntityReader) -> bool:
    settings = reader.crawler.settings
    marks = reader.store.checkpoints.marks().get(reader.entity)
    if marks is None or settings.full:
        return True
    return is_due_again(marks.last_full, reader.crawler.started, settings)


def is_due_again(last_time: datetime, now: datetime, settings: Settings) -> bool:
    if last_time > now:
        # The clock was wrong, so how long ago that was is unknown.
        return True
    if settings.full_every_days is None:
        return last_time < end_of_last_weekly_reload(now)
    return now - last_time >= timedelta(days=settings.full_every_days)


def end_of_last_weekly_reload(now: datetime) -> datetime:
    """Only Friday night's reload brings every edit to the API."""
    local = now.astimezone(_CANBERRA_STANDARD_TIME)
    saturday = local - timedelta(days=(local.weekday() - calendar.SATURDAY) % 7)
    end = datetime.combine(saturday, _RELOAD_HAS_ENDED, _CANBERRA_STANDARD_TIME)
    return end if end <= now else end - _WEEK


def _can_resume(reader: EntityReader, read: Read) -> bool:
    settings = reader.crawler.settings
    age = reader.crawler.started - read.started
    if age < timedelta(0):
        # The clock was wrong, so how old the read's pages are is unknown.
        return False
    if settings.full:
        return read.forced and age < FULL_RESUMES_WITHIN
    if settings.full_every_days is None:
        return age < _WEEK
    return age < timedelta(days=max(settings.full_every_days, 2))


async def read_all(reader: EntityReader, read: Read) -> Listing | None:
    """Reads the listing, and removes the records that it lacks."""
    store = reader.store
    listing = await reader.read(reader.full_query, read)
    if listing is None:
        return None

    # Absence is proof only in one unbroken, ordered read in which no page had to be
    # pieced together.
    had_large_page = reader.entity in reader.crawler.pieced_entities
    had_bad_record = listing.holes or store.quarantine.entries(reader.entity)
    may_be_pieced = had_large_page or had_bad_record
    is_proof = listing.ordered and not read.resumed and not may_be_pieced
    absent = _unseen(reader, read)
    still_there = await reader.removals.remove_absent(absent, confirm=not is_proof)

    # Each absent record that turned out unreadable was one of the holes, and is now
    # in quarantine under its id.
    holes = sorted(listing.holes.items())
    unexplained = dict(holes[still_there.unreadable :])
    with store.db.transaction():
        _mark_done(reader, read, unexplained)
    return listing


async def take_as_empty(reader: EntityReader) -> None:
    """Acts on the API's word that the entity has no records.

    A fault can look the same, so even a few removals need --allow-deletes.
    """
    read = reader.begin_full_read()
    records = reader.store.records.count(reader.entity, LIVE, UNREAD)
    if records and not reader.crawler.settings.allow_deletes:
        reader.removals.hold(records)
    else:
        await reader.removals.remove_absent(_unseen(reader, read), confirm=False)
        _mark_done(reader, read, holes={})
    reader.store.checkpoints.abandon(read)


def _unseen(reader: EntityReader, read: Read) -> list[str]:
    return reader.store.checkpoints.unseen(read, reader.entity, *LISTED)


def _mark_done(reader: EntityReader, read: Read, holes: dict[int, str]) -> None:
    reader.store.quarantine.set_holes(reader.crawler.summary.run, reader.entity, holes)
    reader.store.checkpoints.mark_full_read(reader.entity, read.started)
    reader.store.checkpoints.reset_known_writes(reader.entity)
