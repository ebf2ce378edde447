"""Removal by absence, with its guard against a short export."""

from dataclasses import dataclass

from harvester.nma.answers import NoRecord
from harvester.nma.pages import UnreadableRecord
from harvester.settings import Settings
from harvester.settings.removal_guard import is_too_many
from harvester.store.records import EMPTY, LIVE, UNLISTED, UNREAD, WITHDRAWN, Records
from harvester.sync.crawler import Crawler


@dataclass
class StillThere:
    """How many records that a listing lacked were served when we asked for them."""

    readable: int = 0
    unreadable: int = 0


class Removals:
    """One entity's removals by absence in one run, so that the guard sees their sum."""

    def __init__(self, crawler: Crawler, records: Records, settings: Settings) -> None:
        self.held = 0
        self.missed_tombstones = False
        self._crawler = crawler
        self._records = records
        self._settings = settings
        self._records_at_start = records.count(crawler.entity, LIVE)
        self._removed = 0

    async def remove_absent(self, absent: list[str], confirm: bool) -> StillThere:
        """Removes records that a listing lacked. `confirm` asks for each one first."""
        states = self._records.states(self._crawler.entity, absent)
        tombstones = [key for key, state in states.items() if state == WITHDRAWN]
        records = [key for key, state in states.items() if state in (LIVE, UNREAD)]
        if states.get("") == EMPTY:
            self._crawler.remove([""], leaving=None)
        if tombstones:
            self.missed_tombstones = True
            self._crawler.remove(tombstones, leaving=UNLISTED)

        if records and self._would_be_too_many(len(records)):
            self.held = len(records)
            return StillThere()
        if confirm:
            return await self._remove_if_confirmed(records)
        self._remove(records, leaving=None)
        return StillThere()

    def describe_held(self) -> str:
        return (
            f"Held the removal of {self.held:,} of {self._records_at_start:,} "
            f"{self._crawler.entity} records, which the API no longer lists. The "
            "museum's export may be short. Wait a night, in case the next one has "
            "them. If they are really gone, run once with --allow-deletes, which lets "
            "through the removals of every entity."
        )

    def _would_be_too_many(self, more: int) -> bool:
        return is_too_many(self._removed + more, self._records_at_start, self._settings)

    async def _remove_if_confirmed(self, ids: list[str]) -> StillThere:
        still_there = StillThere()

        async def ask(source_id: str) -> None:
            answer = await self._crawler.look_up(source_id)
            if answer is NoRecord.WITHDRAWN:
                self._remove([source_id], leaving=UNLISTED)
            elif answer is NoRecord.MISSING:
                self._remove([source_id], leaving=None)
            elif isinstance(answer, UnreadableRecord):
                still_there.unreadable += 1
            else:
                still_there.readable += 1

        await self._crawler.for_each(ids, ask)
        return still_there

    def _remove(self, ids: list[str], leaving: str | None) -> None:
        self._removed += len(ids)
        self._crawler.remove(ids, leaving)
