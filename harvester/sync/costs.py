"""Whether a full read costs fewer requests than the nightly steps that are left.

After a mass edit, the dated read and the latest writes would each go through most of
the records, every night for as long as the edit lies within the overlap.
"""

from contextlib import suppress

from harvester.errors import GiveUpStep
from harvester.nma.queries import PAGE_SIZE
from harvester.sync.counts import Counts
from harvester.sync.coverage import STRIDE, count_pages
from harvester.sync.dated_reads import DatedRead
from harvester.sync.full_reads import FullReads
from harvester.sync.latest_writes import LatestWrites

FEW_PAGES = 2
"""So few are not worth the requests that it takes to weigh them."""


class Costs:
    def __init__(
        self, counts: Counts, full_reads: FullReads, latest_writes: LatestWrites
    ) -> None:
        self._counts = counts
        self._full_reads = full_reads
        self._latest_writes = latest_writes

    async def is_full_read_cheaper(self, dated: DatedRead | None) -> bool:
        """`dated` has had only its first page read. None if that step is done."""
        latest_writes = self._latest_writes
        total = latest_writes.total or await self._counts.theirs()
        removals = self._counts.ours() - total
        other_steps = self._counts.requests_to_find(removals, total)
        if dated:
            other_steps += count_pages(dated.total)
        pages_to_spare = self._full_reads.requests_for_next(total) - other_steps
        if pages_to_spare < 0:
            return True
        if not latest_writes.can_be_read:
            return False

        # How much further than what we know of them the latest writes may go.
        spare_depth = int(pages_to_spare + FEW_PAGES) * STRIDE
        spare_depth -= latest_writes.known_depth
        if spare_depth <= (dated.recent_but_unchanged if dated else 0):
            return True
        if dated:
            spare_depth -= _likely_unchanged(dated)
        if other_steps <= FEW_PAGES or spare_depth >= total:
            return False
        with suppress(GiveUpStep):
            return await latest_writes.has_news_at(spare_depth)
        return False


def _likely_unchanged(dated: DatedRead) -> int:
    """Going by its first page."""
    unchanged_share = max(0, 1 - dated.changed / PAGE_SIZE)
    return int(dated.recent_but_unchanged * unchanged_share)
