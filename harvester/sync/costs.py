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
# Until the dated read has ended, its new records hide as many removals in the count.
_SHARE_KEPT_FOR_HIDDEN_REMOVALS = 0.25


class Costs:
    def __init__(
        self, counts: Counts, full_reads: FullReads, latest_writes: LatestWrites
    ) -> None:
        self._counts = counts
        self._full_reads = full_reads
        self._latest_writes = latest_writes

    async def is_full_read_cheaper(self, dated: DatedRead | None) -> bool:
        """`dated` has had only its first page read. None if that step is done."""
        total = self._latest_writes.total or await self._counts.theirs()
        other_steps = self._requests_for_count(total)
        full_read = self._full_reads.requests_for_next(total)
        if dated:
            other_steps += count_pages(dated.total)
            other_steps += full_read * _SHARE_KEPT_FOR_HIDDEN_REMOVALS
        pages_to_spare = full_read - other_steps
        if pages_to_spare < 0:
            return True
        if not self._latest_writes.can_be_read:
            return False

        affordable_depth = int(pages_to_spare + FEW_PAGES) * STRIDE
        unknown_depth = affordable_depth - self._latest_writes.known_depth
        if unknown_depth <= (dated.recent_but_unchanged if dated else 0):
            return True
        if other_steps <= FEW_PAGES:
            # The latest writes alone never cost more than a full read.
            return False
        deepest_news = unknown_depth - (_likely_unchanged(dated) if dated else 0)
        return deepest_news < total and await self._does_news_reach(deepest_news)

    def _requests_for_count(self, total: int) -> float:
        differences = self._counts.ours() - total
        if not self._latest_writes.can_be_read:
            # Arrivals may then have to be searched for too.
            differences = abs(differences)
        return self._counts.requests_to_find(differences, total)

    async def _does_news_reach(self, offset: int) -> bool:
        """This takes one page of the latest writes. If that fails, we guess not."""
        with suppress(GiveUpStep):
            return await self._latest_writes.has_news_at(offset)
        return False


def _likely_unchanged(dated: DatedRead) -> int:
    """Going by its first page."""
    unchanged_share = max(0, 1 - dated.changed / PAGE_SIZE)
    return int(dated.recent_but_unchanged * unchanged_share)
