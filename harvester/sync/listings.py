"""Reads a listing to its end while it may be shifting under us.

`coverage.py` explains how we know that no record was missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from harvester.errors import GiveUpStep
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.checkpoints import Checkpoint, Read
from harvester.sync import coverage
from harvester.sync.crawler import Crawler, checkpoint_of
from harvester.system.logs import log

MAX_PASSES = 12
_MAX_SEEK_STEPS = 24
_PAGES_PER_LOG_LINE = 100


@dataclass(frozen=True)
class Listing:
    """A listing that was read to the end."""

    ordered: bool
    steady: bool
    """Whether its count stayed the same throughout."""
    total: int
    holes: dict[int, str]
    """Why each record with no readable id is unreadable, by offset."""
    has_pieced_pages: bool


async def read_listing(crawler: Crawler, query: Query, read: Read) -> Listing:
    """Carries on from the read's checkpoints."""
    return await _ListingReader(crawler, query, read).read_to_the_end()


class _ListingReader:
    def __init__(self, crawler: Crawler, query: Query, read: Read) -> None:
        self._api = crawler.context.api
        self._checkpoints = crawler.store.checkpoints
        self._progress = crawler.context.progress
        self._has_pieced_pages = False
        self._crawler = crawler
        self._query = query
        self._read = read

    async def read_to_the_end(self) -> Listing:
        read = self._read
        earlier_total = None
        while True:
            await self._read_planned_pages()
            ordered = await self._close_gaps()
            pages = self._checkpoints.pages(read)
            listing = self._listing_of(pages, ordered)

            # With no order to lean on, the proof is a tally: as many distinct ids as
            # the API counts, while that count held.
            count_held = listing.steady and earlier_total in (None, listing.total)
            # A shift in the first pass may hide a swap, so it takes a second pass.
            may_hide_swap = read.pass_number == 1 and not coverage.is_unshifted(pages)
            can_tally = count_held and not may_hide_swap
            if ordered or (can_tally and self._has_seen_all(listing)):
                self._checkpoints.finish(read)
                return listing

            self._begin_next_pass(keep_seen=can_tally)
            earlier_total = listing.total if can_tally else None

    def _begin_next_pass(self, keep_seen: bool) -> None:
        entity = self._query.entity
        if self._read.pass_number >= MAX_PASSES:
            self._checkpoints.abandon(self._read)
            raise GiveUpStep(
                f"The {entity} listing is unordered and kept shifting through "
                f"{MAX_PASSES} passes. Run outside the museum's reload, which starts "
                "at 21:00 in Canberra."
            )
        message = f"The {entity} listing shifted and is unordered. Reading it again."
        log.warning("listing_shifted", message=message)
        self._checkpoints.next_pass(self._read, keep_seen)

    def _has_seen_all(self, listing: Listing) -> bool:
        tally = self._checkpoints.count_seen(self._read) + len(listing.holes)
        return tally >= listing.total

    async def _read_planned_pages(self) -> None:
        """Takes each page that the API's count calls for and that has no checkpoint."""
        entity = self._query.entity
        pages = self._checkpoints.pages(self._read)
        done = {page.start for page in pages}
        total = pages[-1].total if pages else 0

        async def take(offset: int) -> None:
            nonlocal total
            page = await self._take(offset)
            total = page.total
            done.add(offset)
            records = min(len(done) * coverage.STRIDE + 1, total)
            self._progress(entity, records, total)
            if len(done) % _PAGES_PER_LOG_LINE == 0:
                log.info("progress", entity=entity, read=records, total=total)

        def missing_offsets() -> Iterator[int]:
            for offset in coverage.planned_offsets(total):
                # `total` follows the latest page, so a stale or wrong count cannot
                # keep this loop going.
                if offset not in coverage.planned_offsets(total):
                    return
                if offset not in done:
                    yield offset

        # Until a page has given the count, only offset 0 is planned. So this takes at
        # least two rounds for a new listing of several pages.
        while next(missing_offsets(), None) is not None:
            await self._crawler.for_each(missing_offsets(), take)

    async def _close_gaps(self) -> bool:
        """True once the pages join up. False if their order cannot be relied on."""
        pages = self._checkpoints.pages(self._read)
        # A generous bound, so that a listing that never stops shifting ends the loop.
        most_gaps = 4 * len(pages) + 10
        for _ in range(most_gaps):
            if not self._api.can_sort or not coverage.looks_ordered(pages):
                return False
            before_gap = coverage.before_first_gap(pages)
            if before_gap is None:
                return True
            pages += await self._seek(before_gap)
        return False

    async def _seek(self, before_gap: Checkpoint) -> list[Checkpoint]:
        """Fetches pages until one reaches across the last id before the gap.

        The search moves in growing steps, but never more than halfway to an offset
        that it has ruled out.
        """
        wanted = before_gap.last or ""
        step = PAGE_SIZE // 2
        offset = max(0, before_gap.start + before_gap.size - step)
        too_early = -1
        too_late = None
        pages = []
        for _ in range(_MAX_SEEK_STEPS):
            page = await self._take(offset)
            pages.append(page)
            if not page.ascending:
                break
            if coverage.begins_after(page, wanted):
                too_late = offset
                halfway = (too_early + offset) // 2
                offset = max(offset - step, halfway, 0)
            elif not coverage.ends_after(page, wanted) and not page.reaches_end:
                too_early = offset
                upper_bound = too_late or 2 * page.total
                halfway = (offset + upper_bound + 1) // 2
                offset = min(offset + step, halfway)
            else:
                break
            step *= 2
        return pages

    async def _take(self, offset: int) -> Checkpoint:
        page, _ = await self._crawler.take_page(self._query, offset, self._read)
        if page.is_pieced:
            self._has_pieced_pages = True
        return checkpoint_of(page)

    def _listing_of(self, pages: list[Checkpoint], ordered: bool) -> Listing:
        holes: dict[int, str] = {}
        for page in pages:
            holes.update(page.holes)
        return Listing(
            ordered=ordered,
            steady=coverage.is_steady(pages),
            total=pages[-1].total,
            holes=holes,
            has_pieced_pages=self._has_pieced_pages,
        )
