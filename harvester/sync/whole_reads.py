"""Reading every record of an entity: when it is due, and what it proves to be gone."""

from datetime import timedelta

from harvester.store.checkpoints import Read
from harvester.store.records import LIVE, UNREAD, WITHDRAWN
from harvester.sync.entity_reader import EntityReader
from harvester.sync.listings import Listing

# After this the museum has probably reloaded, and --full would not mean what it says.
FULL_RESUMES_WITHIN = timedelta(hours=12)
FULL_RESUMED = "This carried on from an unfinished --full. For undated edits made since that began, run it again."


def due(reader: EntityReader) -> Read | None:
    """The read to carry on or begin, or None if the nightly steps will do."""
    checkpoints, settings, now = (
        reader.store.checkpoints,
        reader.crawler.settings,
        reader.crawler.started,
    )
    read = checkpoints.find(reader.entity, reader.whole.filter)
    if read and read.started > now:
        # The clock was wrong, so how old its pages are is unknown.
        return reader.begin(reader.whole)
    if (
        read
        and settings.full
        and read.forced
        and now - read.started < FULL_RESUMES_WITHIN
    ):
        if FULL_RESUMED not in reader.crawler.summary.warnings:
            reader.crawler.summary.warnings.append(FULL_RESUMED)
        return read
    if read:
        stale = now - read.started >= timedelta(days=max(settings.full_every_days, 2))
        return reader.begin(reader.whole) if stale or settings.full else read
    marks = checkpoints.marks().get(reader.entity)
    recent = marks and timedelta(0) <= now - marks.last_full < timedelta(
        days=settings.full_every_days
    )
    return None if recent and not settings.full else reader.begin(reader.whole)


async def read_whole(reader: EntityReader, read: Read | None = None) -> Listing | None:
    store, entity, read = (
        reader.store,
        reader.entity,
        read or reader.begin(reader.whole),
    )
    if not (listing := await reader.read(reader.whole, read)):
        return None
    absent = store.checkpoints.unseen(read, entity, LIVE, UNREAD, WITHDRAWN)
    # Absence is proof only in one unbroken, ordered read in which no page had to be pieced together.
    pieced = listing.holes or store.quarantine.entries(entity)
    proven = listing.ordered and not pieced and not read.resumed
    found = await reader.removals.apply(absent, confirm=not proven)
    nameless = dict(sorted(listing.holes.items())[found["unreadable"] :])
    with store.db.transaction():
        store.quarantine.set_holes(reader.crawler.summary.run, entity, nameless)
        store.checkpoints.mark_whole(entity, read.started)
    return listing


async def take_as_empty(reader: EntityReader) -> None:
    """A fault can look like an empty 404 too, so it removes nothing, however few, without --allow-deletes."""
    checkpoints, read = reader.store.checkpoints, reader.begin(reader.whole)
    held = reader.store.records.count(reader.entity, LIVE, UNREAD)
    if held and not reader.crawler.settings.allow_deletes:
        reader.removals.hold(held)
    else:
        await reader.removals.apply(
            checkpoints.unseen(read, reader.entity, LIVE, UNREAD, WITHDRAWN),
            confirm=False,
        )
        reader.store.quarantine.set_holes(reader.crawler.summary.run, reader.entity, {})
        checkpoints.mark_whole(reader.entity, read.started)
    checkpoints.abandon(read)
