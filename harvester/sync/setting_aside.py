"""Puts a record in quarantine, and says so."""

from harvester.store.store import Store
from harvester.system.bugs import Bug
from harvester.system.logs import log


def set_aside(
    store: Store,
    run: int,
    entity: str,
    source_id: str,
    reason: str,
    bug: Bug | None = None,
) -> None:
    store.records.set_aside(run, entity, source_id, reason)
    message = f"Set aside {entity} {source_id}: {reason}."
    details = {}
    if bug:
        message += f" Please report this bug at {bug.location}."
        details = {"location": bug.location, "traceback": bug.traceback}
    log.warning("quarantined", entity=entity, id=source_id, message=message, **details)
