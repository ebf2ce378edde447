"""Removal by absence, and the guard against a short export."""

from collections import Counter

from harvester.nma.answers import NoRecord
from harvester.settings import Settings
from harvester.store.records import LIVE, UNLISTED, UNREAD, WITHDRAWN
from harvester.sync.crawler import Crawler
from harvester.system.tasks import for_each

# So few removals are never held, whatever share of the entity they are.
TINY_COUNT = 10


def is_too_many(removals: int, records: int, settings: Settings) -> bool:
    return (
        removals > max(TINY_COUNT, records * settings.max_delete_percent / 100)
        and not settings.allow_deletes
    )


class Removals:
    """Those of one entity in one run, so that the guard sees their sum."""

    def __init__(self, crawler: Crawler, entity: str) -> None:
        self._crawler = crawler
        self._entity = entity
        self._before = crawler.store.records.count(entity, LIVE)
        self._removed = 0
        self.held = 0
        self.missed_tombstones = False

    async def apply(self, absent: list[str], confirm: bool) -> Counter[str]:
        """Removes records that a listing lacked; with `confirm`, only after asking for each.

        Returns how many turned out "present" or "unreadable" instead.
        """
        states = self._crawler.store.records.states(self._entity, absent)
        if tombstones := [key for key, state in states.items() if state == WITHDRAWN]:
            self.missed_tombstones = True
            self._remove(tombstones, leaving=UNLISTED)
        suspects = [key for key, state in states.items() if state in (LIVE, UNREAD)]
        found: Counter[str] = Counter()

        async def ask(source_id: str) -> None:
            answer = await self._crawler.look_up(self._entity, source_id)
            if isinstance(answer, NoRecord):
                self._removed += 1
                self._remove(
                    [source_id],
                    leaving=UNLISTED if answer is NoRecord.WITHDRAWN else None,
                )
            else:
                found["unreadable" if answer.fault else "present"] += 1

        if suspects and is_too_many(
            self._removed + len(suspects), self._before, self._crawler.settings
        ):
            self.hold(len(suspects))
        elif confirm:
            await for_each(suspects, ask, self._crawler.width)
        else:
            self._removed += len(suspects)
            self._remove(suspects, leaving=None)
        return found

    def _remove(self, ids: list[str], leaving: str | None) -> None:
        with self._crawler.store.db.transaction():
            self._crawler.store.records.remove(
                self._crawler.summary.run, self._entity, ids, leaving
            )

    def hold(self, count: int) -> None:
        self.held = count
        self._crawler.summary.held_removals += count
        self._crawler.summary.attention.append(
            f"Held the removal of {count:,} of {self._before:,} {self._entity} records, which the API no longer "
            "lists. The museum's export may be short. If they are really gone, run again with --allow-deletes."
        )
