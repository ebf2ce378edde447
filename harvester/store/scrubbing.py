"""Erases what deleted rows leave in a SQLite file and its log."""

from harvester.store.database import Database
from harvester.store.long_work import interruptibly

NEEDS_SCRUBBING = "scrub"
"""A fact of the store and of each index: the file may still hold removed text."""


def mark_for_scrubbing(db: Database) -> None:
    db.set_fact(NEEDS_SCRUBBING, 1)


async def scrub(db: Database, keep_mark: bool = False) -> bool:
    """Does nothing unless the file is marked for it. False if a reader blocks it."""
    if not db.fact(NEEDS_SCRUBBING):
        return True
    # Even with secure_delete, rebalancing leaves stale copies inside pages. Only a
    # rewrite drops them.
    await interruptibly(db, lambda: db.execute("VACUUM"))
    was_blocked = db.one("PRAGMA wal_checkpoint(TRUNCATE)")
    if was_blocked:
        return False
    if not keep_mark:
        db.set_fact(NEEDS_SCRUBBING, None)
    return True
