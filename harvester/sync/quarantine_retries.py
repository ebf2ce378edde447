"""Tries quarantined records again. The museum can mend one without moving its date."""

from harvester.errors import ApiError
from harvester.nma.answers import NoRecord
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.quarantine import Quarantined
from harvester.store.records import WITHDRAWN
from harvester.sync.crawler import Crawler

MAX_PER_RUN = 25


async def retry_quarantined(crawler: Crawler, entity: str) -> None:
    quarantine, run = crawler.store.quarantine, crawler.summary.run
    for entry in [entry for entry in quarantine.entries(entity) if entry.tried < run][
        :MAX_PER_RUN
    ]:
        quarantine.add(entry._replace(tried=run))
        try:
            await _retry(crawler, entry)
        except ApiError:
            # One record that the API chokes on must not fail every night. An outage shows at the next request.
            return


async def _retry(crawler: Crawler, entry: Quarantined) -> None:
    store = crawler.store
    if entry.position is not None:
        page = await crawler.take(
            Query(entry.entity), max(0, entry.position - PAGE_SIZE // 2)
        )
        if not page.holes:
            store.quarantine.release(entry.entity, [entry.id])
    elif await crawler.look_up(entry.entity, entry.id) is NoRecord.WITHDRAWN:
        with store.db.transaction():
            store.records.remove(
                crawler.summary.run, entry.entity, [entry.id], leaving=WITHDRAWN
            )
