"""Removals that no tombstone announced, with their guard against a bad export."""

from typing import NamedTuple

from harvester.nma.answers import NoRecord
from harvester.nma.pages import UnreadableRecord
from harvester.settings.removal_guard import is_too_many
from harvester.store.records import EMPTY, LIVE, UNLISTED, UNREAD, WITHDRAWN
from harvester.sync.crawler import Crawler
from harvester.sync.outcome import Held

_HOW_TO_ALLOW = (
    "run once with --allow-deletes, which lets through the removals of every entity."
)


class Absences(NamedTuple):
    held: Held | None = None
    unreadable: int = 0
    """How many of the records are there after all, but cannot be read."""


class Removals:
    """One entity's removals in one run, so that the guard sees their sum."""

    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._entity = crawler.entity
        self._records = crawler.store.records
        self._records_at_start = self._records.count(crawler.entity, LIVE)
        self._removed = 0

    async def remove_absent(self, absent: list[str], confirm: bool) -> Absences:
        """Removes records that a listing lacked. `confirm` asks for each one first."""
        states = self._records.states(self._entity, absent)
        records = [key for key in states if states[key] in (LIVE, UNREAD)]
        tombstones = [key for key in states if states[key] == WITHDRAWN]
        self._crawler.remove(tombstones, leaving=UNLISTED)
        if states.get("") == EMPTY:
            self._crawler.remove([""], leaving=None)
        if self._would_be_too_many(records):
            return Absences(held=self._hold(records, self._describe_absence()))
        if confirm:
            return Absences(unreadable=await self._remove_if_confirmed(records))
        self._remove(records, leaving=None)
        return Absences()

    async def remove_unless_older(self, absent: list[str]) -> Absences:
        """A record that the API still serves shows that --since may be too late."""
        absences = await self.remove_absent(absent, confirm=True)
        states = self._records.states(self._entity, absent)
        served = [key for key in states if states[key] == LIVE]
        if absences.held or not served:
            return absences
        if not self._crawler.context.settings.allow_deletes:
            return absences._replace(held=self._hold(served, self._describe_absence()))
        self._remove(served, leaving=None)
        return absences

    def remove_superseded(self) -> Held | None:
        """An edit that cannot be read may have taken back what the old copy says."""
        ids = self._records.superseded(self._entity)
        if self._would_be_too_many(ids):
            cause = (
                "whose new versions cannot be read. `harvest status` says why. Wait a "
                "night, in case the museum mends them. To unpublish them until it does,"
            )
            return self._hold(ids, cause)
        with self._crawler.store.db.transaction():
            run = self._crawler.context.run
            self._records.remove_superseded(run, self._entity, ids)
        self._removed += len(ids)
        return None

    def _would_be_too_many(self, ids: list[str]) -> bool:
        settings = self._crawler.context.settings
        removals = self._removed + len(ids)
        return bool(ids) and is_too_many(removals, self._records_at_start, settings)

    def _hold(self, ids: list[str], cause: str) -> Held:
        message = (
            f"Held the removal of {len(ids):,} of {self._records_at_start:,} "
            f"{self._entity} records, {cause} {_HOW_TO_ALLOW}"
        )
        return Held(len(ids), message)

    def _describe_absence(self) -> str:
        advice = (
            "The museum's export may be short. Wait a night, in case the next one has "
            "them. If they are really gone,"
        )
        first_day = self._crawler.listing.since
        if not first_day:
            return f"which the API no longer lists. {advice}"
        return (
            f"which the API does not list since {first_day}. If they are older than "
            f"that, run once with an earlier --since, or with none. {advice}"
        )

    async def _remove_if_confirmed(self, ids: list[str]) -> int:
        """Returns how many turned out to be unreadable."""
        unreadable = []

        async def ask(source_id: str) -> None:
            answer = await self._crawler.look_up(source_id)
            if answer is NoRecord.WITHDRAWN:
                self._remove([source_id], leaving=UNLISTED)
            elif answer is NoRecord.MISSING:
                self._remove([source_id], leaving=None)
            elif isinstance(answer, UnreadableRecord):
                unreadable.append(source_id)

        await self._crawler.for_each(ids, ask)
        return len(unreadable)

    def _remove(self, ids: list[str], leaving: str | None) -> None:
        self._removed += len(ids)
        self._crawler.remove(ids, leaving)
