"""Reading the records that the museum wrote last, which finds most undated edits.

No response shows when a record was written, so the listing has no mark to stop at. But
every write since we last caught up lies above every earlier one. Some of those writes
we already have: from the dated read, or from a run that was killed. So a page with
nothing new ends the read only once it has gone deeper than there are such writes.
"""

from harvester.nma.failures import EmptyListing, QueryRefused
from harvester.nma.pages import Page
from harvester.nma.queries import Query
from harvester.sync.context import RunContext
from harvester.sync.coverage import STRIDE
from harvester.sync.crawler import Crawler
from harvester.system.logs import log

_MOST_PASSES = 3


class LatestWrites:
    def __init__(self, context: RunContext, crawler: Crawler) -> None:
        self.dated_but_unchanged = 0
        """A dated record may have been written again as it was, and lie at the top."""
        self.total: int | None = None
        """The entity's count, once a page has given it."""
        self._api = context.api
        self._known_writes = context.store.facts.known_writes
        self._crawler = crawler
        self._entity = crawler.entity
        self._query = Query.latest_writes(self._entity)
        self._is_wanted = context.settings.latest_writes
        self._last_page: Page | None = None
        self._last_page_had_news = False

    @property
    def can_be_read(self) -> bool:
        return self._is_wanted and self._api.can_sort

    @property
    def known_depth(self) -> int:
        """How many records at the top may be writes that we already have."""
        return self._known_writes[self._entity] + self.dated_but_unchanged

    async def begin(self) -> bool:
        """Takes the first page. False if the API does not list its latest writes."""
        failure = self._api.sort_failure
        if self._is_wanted and failure and not isinstance(failure, QueryRefused):
            # Sorting was not refused, so it may work again.
            raise failure
        if not self.can_be_read:
            return False
        try:
            await self._take(0)
        except (QueryRefused, EmptyListing):
            # Only the listing by id can show that an entity is empty.
            log.info("latest_writes_refused", entity=self._entity)
            return False
        return True

    @property
    def has_gone_deep_enough(self) -> bool:
        page = self._last_page
        assert page
        depth = page.offset + len(page.items)
        if depth >= page.total:
            return True
        return depth > self.known_depth and not self._last_page_had_news

    async def finish(self) -> None:
        """If the order never holds still, the next run goes as deep again."""
        for number in range(_MOST_PASSES):
            if number > 0:
                await self._take(0)
            held_still = await self._finish_pass()
            if held_still:
                if not self._crawler.has_used_old_answers:
                    self._known_writes[self._entity] = 0
                return

    async def has_news_at(self, offset: int) -> bool:
        """Stores that one page, and leaves the read where it was."""
        writes_before = self._known_writes[self._entity]
        await self._crawler.take_page(self._query, offset)
        return self._known_writes[self._entity] > writes_before

    async def _finish_pass(self) -> bool:
        """False if the order shifted between two pages."""
        held_still = True
        while not self.has_gone_deep_enough:
            previous = self._last_page
            assert previous
            page = await self._take(previous.offset + STRIDE)
            if not _follows_on(page, previous):
                held_still = False
        return held_still

    async def _take(self, offset: int) -> Page:
        writes_before = self._known_writes[self._entity]
        page = await self._crawler.take_page(self._query, offset)
        self._last_page = page
        self._last_page_had_news = self._known_writes[self._entity] > writes_before
        self.total = page.total
        return page


def _follows_on(page: Page, previous: Page) -> bool:
    """Pages overlap by one record, so a shift between them shows."""
    return bool(page.items) and page.items[0].id == previous.items[-1].id
