"""Erases what deleted rows leave in a SQLite file and its log."""

import asyncio

from harvester.store.database import Database


async def scrub(db: Database) -> bool:
    """Does nothing unless the file is marked for it. False if a reader blocks it."""
    if not db.fact("scrub"):
        return True
    # Even with secure_delete, rebalancing leaves stale copies inside pages. Only a
    # rewrite drops them.
    rewrite = asyncio.ensure_future(asyncio.to_thread(db.execute, "VACUUM"))
    try:
        await asyncio.shield(rewrite)
    except asyncio.CancelledError:
        db.interrupt()
        await asyncio.gather(rewrite, return_exceptions=True)
        raise
    was_blocked = db.one("PRAGMA wal_checkpoint(TRUNCATE)")
    if was_blocked:
        return False
    db.set_fact("scrub", None)
    return True
