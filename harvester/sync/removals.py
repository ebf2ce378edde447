"""Removal by absence, with its guard against a short export, and by tombstone."""

from dataclasses import dataclass

from harvester.nma.answers import NoRecord, QueryRefused, UnprovenEmpty
from harvester.nma.pages import LiveRecord, UnreadableRecord
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.settings import Settings
from harvester.store.checkpoints import Read
from harvester.store.records import EMPTY, LIVE, UNLISTED, UNREAD, WITHDRAWN
from harvester.sync.crawler import Crawler
from harvester.sync.listings import read_listing
from harvester.system.tasks import for_each

# So few removals are never held, whatever share of the entity they are.
TINY_COUNT = 10


def is_too_many(removals: int, records: int, settings: Settings) -> bool:
    if settings.allow_deletes:
        return False
    allowed_share = records * settings.max_delete_percent / 100
    return removals > max(TINY_COUNT, allowed_share)


@dataclass
class StillThere:
    """How many records that a listing lacked were served when we asked for them."""

    readable: int = 0
    unreadable: int = 0


class Removals:
    """One entity's removals by absence in one run, so that the guard sees their sum."""

    def __init__(self, crawler: Crawler, entity: str) -> None:
        self.held = 0
        self.missed_tombstones = False
        self._crawler = crawler
        self._entity = entity
        self._records_at_start = crawler.store.records.count(entity, LIVE)
        self._removed = 0

    async def remove_absent(self, absent: list[str], confirm: bool) -> StillThere:
        """Removes records that a listing lacked. `confirm` asks for each one first."""
        states = self._crawler.store.records.states(self._entity, absent)
        tombstones = [key for key, state in states.items() if state == WITHDRAWN]
        records = [key for key, state in states.items() if state in (LIVE, UNREAD)]
        if states.get("") == EMPTY:
            self._crawler.remove(self._entity, [""], leaving=None)
        if tombstones:
            self.missed_tombstones = True
            self._crawler.remove(self._entity, tombstones, leaving=UNLISTED)

        if records and self._would_be_too_many(len(records)):
            self.hold(len(records))
            return StillThere()
        if confirm:
            return await self._remove_if_confirmed(records)
        self._remove(records, leaving=None)
        return StillThere()

    def hold(self, count: int) -> None:
        self.held = count
        self._crawler.summary.held_removals += count
        self._crawler.summary.attention.append(
            f"Held the removal of {count:,} of {self._records_at_start:,} "
            f"{self._entity} records, which the API no longer lists. The museum's "
            "export may be short. Wait a night, in case the next one has them. "
            "If they are really gone, run once with --allow-deletes, which lets "
            "through the removals of every entity."
        )

    def _would_be_too_many(self, more: int) -> bool:
        removals = self._removed + more
        return is_too_many(removals, self._records_at_start, self._crawler.settings)

    async def _remove_if_confirmed(self, ids: list[str]) -> StillThere:
        still_there = StillThere()

        async def ask(source_id: str) -> None:
            answer = await self._crawler.look_up(self._entity, source_id)
            if answer is NoRecord.WITHDRAWN:
                self._remove([source_id], leaving=UNLISTED)
            elif answer is NoRecord.MISSING:
                self._remove([source_id], leaving=None)
            elif isinstance(answer, UnreadableRecord):
                still_there.unreadable += 1
            else:
                still_there.readable += 1

        await for_each(ids, ask, self._crawler.pages_at_once)
        return still_there

    def _remove(self, ids: list[str], leaving: str | None) -> None:
        self._removed += len(ids)
        self._crawler.remove(self._entity, ids, leaving)


async def compare_tombstones(crawler: Crawler, trust_count: bool = True) -> None:
    """Stores the API's tombstones, and forgets those that it no longer has.

    A withdrawal leaves the entity's count alone, and may come with an old date.
    """
    query = Query.withdrawn()
    checkpoints = crawler.store.checkpoints
    read = checkpoints.begin(query.entity, query.filter, crawler.started)
    try:
        saw_all = await _read_tombstones(crawler, query, read, trust_count)
    except QueryRefused:
        saw_all = False
    except UnprovenEmpty:
        saw_all = True
    if saw_all:
        # Only bare ids are forgotten here. If one is live again, the entity's count
        # will now show it as an arrival.
        lapsed = checkpoints.unseen(read, query.entity, WITHDRAWN, UNLISTED)
        crawler.remove(query.entity, lapsed, leaving=None)


async def _read_tombstones(
    crawler: Crawler, query: Query, read: Read, trust_count: bool
) -> bool:
    """True if every tombstone was read."""
    first_page = await crawler.take_page(query, 0, read)
    filter_was_ignored = any(isinstance(item, LiveRecord) for item in first_page.items)
    if filter_was_ignored:
        return False
    if trust_count and first_page.total > PAGE_SIZE:
        ours = crawler.store.records.count(query.entity, WITHDRAWN, UNLISTED)
        if first_page.total == ours:
            return False
    listing = await read_listing(crawler, query, read)
    return listing is not None
