"""Reads a listing to its end while it may be shifting under us.

`coverage.py` explains how we know that no record was missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.checkpoints import Checkpoint, Read
from harvester.sync import coverage
from harvester.sync.crawler import Crawler, checkpoint_of
from harvester.system.logs import log
from harvester.system.tasks import for_each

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


async def read_listing(crawler: Crawler, query: Query, read: Read) -> Listing | None:
    """Carries on from the read's checkpoints. None if the listing never held still."""
    checkpoints = crawler.store.checkpoints
    earlier_total = None
    while True:
        await _read_planned_pages(crawler, query, read)
        ordered = await _close_gaps(crawler, query, read)
        spans = checkpoints.pages(read)
        listing = _listing_of(spans, ordered)

        # With no order to lean on, the proof is a tally: as many distinct ids as the
        # API counts, while that count held.
        count_held = listing.steady and earlier_total in (None, listing.total)
        # A shift in the first pass may hide a swap, so it takes a second pass.
        may_hide_swap = read.pass_number == 1 and not coverage.is_unshifted(spans)
        can_tally = count_held and not may_hide_swap
        if ordered or (can_tally and _has_seen_all(crawler, read, listing)):
            checkpoints.finish(read)
            return listing

        if read.pass_number >= MAX_PASSES:
            checkpoints.abandon(read)
            return None
        message = (
            f"The {query.entity} listing shifted and is unordered. Reading it again."
        )
        log.warning("listing_shifted", message=message)
        checkpoints.next_pass(read, keep_seen=can_tally)
        earlier_total = listing.total if can_tally else None


def _listing_of(spans: list[Checkpoint], ordered: bool) -> Listing:
    holes: dict[int, str] = {}
    for span in spans:
        holes.update(span.holes)
    steady = coverage.is_steady(spans)
    return Listing(ordered=ordered, steady=steady, total=spans[-1].total, holes=holes)


def _has_seen_all(crawler: Crawler, read: Read, listing: Listing) -> bool:
    tally = crawler.store.checkpoints.count_seen(read) + len(listing.holes)
    return tally >= listing.total


async def _read_planned_pages(crawler: Crawler, query: Query, read: Read) -> None:
    """Takes each page that the API's count calls for and that has no checkpoint."""
    spans = crawler.store.checkpoints.pages(read)
    done = {span.start for span in spans}
    total = spans[-1].total if spans else 0

    async def take(offset: int) -> None:
        nonlocal total
        page = await crawler.take_page(query, offset, read)
        total = page.total
        done.add(offset)
        records = min(len(done) * coverage.STRIDE + 1, total)
        crawler.progress(query.entity, records, total)
        if len(done) % _PAGES_PER_LOG_LINE == 0:
            log.info("progress", entity=query.entity, read=records, total=total)

    def missing_offsets() -> Iterator[int]:
        for offset in coverage.planned_offsets(total):
            # `total` follows the latest page, so a stale or wrong count cannot keep
            # this loop going.
            if offset not in coverage.planned_offsets(total):
                return
            if offset not in done:
                yield offset

    # Until a page has given the count, only offset 0 is planned. So this takes at least
    # two rounds for a new listing of several pages.
    while next(missing_offsets(), None) is not None:
        await for_each(missing_offsets(), take, crawler.pages_at_once)


async def _close_gaps(crawler: Crawler, query: Query, read: Read) -> bool:
    """True once the pages join up. False if their order cannot be relied on."""
    spans = crawler.store.checkpoints.pages(read)
    # A generous bound, so that a listing that never stops shifting ends the loop.
    most_gaps = 4 * len(spans) + 10
    for _ in range(most_gaps):
        if not crawler.api.can_sort or not coverage.looks_ordered(spans):
            return False
        before_gap = coverage.before_first_gap(spans)
        if before_gap is None:
            return True
        spans += await _seek(crawler, query, read, before_gap)
    return False


async def _seek(
    crawler: Crawler, query: Query, read: Read, before_gap: Checkpoint
) -> list[Checkpoint]:
    """Fetches pages until one reaches across the last id before the gap.

    The search moves in growing steps, but never more than halfway to an offset that it
    has ruled out.
    """
    wanted = before_gap.last or ""
    step = PAGE_SIZE // 2
    offset = max(0, before_gap.start + before_gap.size - step)
    too_early = -1
    too_late = None
    spans = []
    for _ in range(_MAX_SEEK_STEPS):
        page = await crawler.take_page(query, offset, read)
        span = checkpoint_of(page)
        spans.append(span)
        if not span.ascending:
            break
        if coverage.begins_after(span, wanted):
            too_late = offset
            halfway = (too_early + offset) // 2
            offset = max(offset - step, halfway, 0)
        elif not coverage.ends_after(span, wanted) and not span.reaches_end:
            too_early = offset
            upper_bound = too_late or 2 * span.total
            halfway = (offset + upper_bound + 1) // 2
            offset = min(offset + step, halfway)
        else:
            break
        step *= 2
    return spans
