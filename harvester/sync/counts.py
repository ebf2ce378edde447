"""Compares the API's count with ours, which finds silent removals and arrivals with old dates."""

from harvester.store.records import LIVE, UNREAD, WITHDRAWN
from harvester.sync import bisection
from harvester.sync.entity_reader import EntityReader
from harvester.system.logs import log


def expected(reader: EntityReader) -> int:
    """What the API's count should be."""
    listed = reader.store.records.count(reader.entity, LIVE, UNREAD, WITHDRAWN)
    return listed + reader.store.quarantine.count_holes(reader.entity)


async def reconcile(reader: EntityReader) -> bool:
    """False if it takes a whole read to explain the difference."""
    if reader.needs_a_person:
        return True
    total = await reader.crawler.api.count(reader.whole)
    if not (differences := abs(total - expected(reader))):
        return True
    log.info("counts_differ", entity=reader.entity, theirs=total, ours=expected(reader))
    can_bisect = reader.crawler.api.sorts and not reader.store.quarantine.count_holes(
        reader.entity
    )
    if not (can_bisect and bisection.is_worth_it(differences, total)):
        return False
    if (
        absent := await bisection.find_absent(reader.crawler, reader.entity, total)
    ) is None:
        return False
    # Pages can look ordered when the listing is not, so each absence is confirmed.
    found = await reader.removals.apply(absent, confirm=True)
    return reader.needs_a_person or (not found and expected(reader) == total)
