"""Reads a whole listing while it may be shifting under us. `coverage.py` explains the proof."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from harvester.nma.queries import PAGE_SIZE, Query
from harvester.store.checkpoints import Read, Span
from harvester.sync import coverage
from harvester.sync.crawler import Crawler, span_of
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


async def read_listing(crawler: Crawler, query: Query, read: Read) -> Listing | None:
    """Carries on from the read's checkpoints. None if it never held still for long enough."""
    checkpoints = crawler.store.checkpoints
    total_before = None
    while True:
        await _sweep(crawler, query, read)
        ordered = await _close_gaps(crawler, query, read)
        spans = checkpoints.spans(read)
        total, steady = spans[-1].total, coverage.is_steady(spans)
        holes = {
            position: reason
            for span in spans
            for position, reason in span.holes.items()
        }
        # With no order to lean on, the proof is a tally: as many distinct ids as the API counts, while
        # the count held. A shift in the first pass may hide a swap, so it takes a second.
        trusted = (
            steady
            and total_before in (None, total)
            and (read.pass_number > 1 or coverage.is_unshifted(spans))
        )
        if ordered or (trusted and checkpoints.count_seen(read) + len(holes) >= total):
            checkpoints.finish(read)
            return Listing(ordered, steady, total, holes)
        if read.pass_number >= MAX_PASSES:
            checkpoints.abandon(read)
            return None
        log.warning(
            "listing_shifted",
            message=f"The {query.entity} listing shifted and is unordered. Reading it again.",
        )
        checkpoints.next_pass(read, keep_seen=trusted)
        total_before = total if trusted else None


async def _sweep(crawler: Crawler, query: Query, read: Read) -> None:
    spans = crawler.store.checkpoints.spans(read)
    done = {span.start for span in spans}
    total = spans[-1].total if spans else 0

    async def take(offset: int) -> None:
        nonlocal total
        total = (await crawler.take(query, offset, read)).total
        done.add(offset)
        records = min(len(done) * coverage.STRIDE + 1, total)
        crawler.progress(query.entity, records, total)
        if len(done) % _PAGES_PER_LOG_LINE == 0:
            log.info("progress", entity=query.entity, read=records, total=total)

    def missing() -> Iterator[int]:
        # Each offset is held against the latest count, so a stale or wrong one cannot drive the sweep.
        planned = takewhile(
            lambda offset: offset in coverage.planned_offsets(total),
            coverage.planned_offsets(total),
        )
        return (offset for offset in planned if offset not in done)

    while next(missing(), None) is not None:
        await for_each(missing(), take, crawler.width)


async def _close_gaps(crawler: Crawler, query: Query, read: Read) -> bool:
    """True once the pages prove the listing whole; False if its order cannot be relied on."""
    spans = crawler.store.checkpoints.spans(read)
    for _ in range(4 * len(spans) + 10):
        if not crawler.api.sorts or not coverage.looks_ordered(spans):
            return False
        if (edge := coverage.edge_of_proof(spans)) is None:
            return True
        spans += await _seek(crawler, query, read, edge)
    return False


async def _seek(crawler: Crawler, query: Query, read: Read, edge: Span) -> list[Span]:
    """Fetches pages until one straddles the edge's last id: in growing strides, then by halves."""
    wanted, spans = edge.last or "", []
    offset, stride = max(0, edge.start + edge.size - PAGE_SIZE // 2), PAGE_SIZE // 2
    low, high = -1, None
    for _ in range(_MAX_SEEK_STEPS):
        span = span_of(await crawler.take(query, offset, read))
        spans.append(span)
        if not span.ascending:
            break
        if offset and (span.first is None or span.first > wanted):
            high, offset = offset, max(offset - stride, (low + offset) // 2, 0)
        elif (span.last or "") <= wanted and not span.reaches_end:
            low, offset = (
                offset,
                min(offset + stride, (offset + (high or 2 * span.total) + 1) // 2),
            )
        else:
            break
        stride *= 2
    return spans
