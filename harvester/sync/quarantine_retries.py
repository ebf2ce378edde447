"""Asks again for records in quarantine: the fault may not have been theirs."""

from harvester.nma.answers import NoRecord
from harvester.nma.queries import PAGE_SIZE
from harvester.store.quarantine import Quarantined
from harvester.store.records import WITHDRAWN
from harvester.sync.crawler import Crawler
from harvester.sync.schedule import NeedsFullRead


async def retry_quarantined(crawler: Crawler) -> None:
    async def retry(entry: Quarantined) -> None:
        if entry.position is None:
            if await crawler.look_up(entry.id) is NoRecord.WITHDRAWN:
                crawler.remove([entry.id], leaving=WITHDRAWN)
            return
        # A hole has no id to ask for, so the page around it is read.
        offset = max(0, entry.position - PAGE_SIZE // 2)
        page, _ = await crawler.take_page(crawler.listing, offset)
        if not page.holes:
            raise NeedsFullRead("A record with no readable id has moved or gone.")

    entries = crawler.store.quarantine.entries(crawler.entity)
    untried = [entry for entry in entries if entry.tried < crawler.context.run]
    await crawler.for_each(untried, retry)
