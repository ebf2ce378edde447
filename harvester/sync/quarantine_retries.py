"""Asks again for records in quarantine: the fault may not have been theirs."""

from harvester.nma.answers import NoRecord
from harvester.nma.queries import PAGE_SIZE
from harvester.store.records import WITHDRAWN
from harvester.sync.crawler import Crawler

MAX_QUARANTINE_RETRIES = 25


async def retry_quarantined(crawler: Crawler) -> None:
    """Those tried longest ago go first, so one that fails holds up no other."""
    quarantine = crawler.store.quarantine
    run = crawler.context.run
    entries = quarantine.entries(crawler.entity)
    untried = [entry for entry in entries if entry.tried < run]
    for entry in untried[:MAX_QUARANTINE_RETRIES]:
        quarantine.add(entry._replace(tried=run))
        if entry.position is None:
            answer = await crawler.look_up(entry.id)
            if answer is NoRecord.WITHDRAWN:
                crawler.remove([entry.id], leaving=WITHDRAWN)
        else:
            # A hole has no id to ask for, so the page around it is read.
            offset = max(0, entry.position - PAGE_SIZE // 2)
            page, _ = await crawler.take_page(crawler.listing, offset)
            if not page.holes:
                quarantine.release(crawler.entity, [entry.id])
