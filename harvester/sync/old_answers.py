"""What may be believed of a page that a cache stored before this run began.

Such a page is of use if it is newer than all that earlier runs stored. Even then it
gives way to any later answer of this run, and it never brings a withdrawn record back.

Times here are by the real clock, which is what an Age header is counted on.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from harvester.nma.failures import OldAnswer
from harvester.nma.pages import Item, Page
from harvester.store.records import UNLISTED, WITHDRAWN
from harvester.store.store import Store
from harvester.system import clock

_FRESH = timedelta(0)
_BETWEEN_IDS = "\0"


class _Answer(NamedTuple):
    predates_run_by: timedelta
    ids: str
    """Joined, which takes a tenth of the memory of a list."""


class OldAnswers:
    """Of one entity. It must be made before the run stores any answer."""

    def __init__(self, store: Store, entity: str) -> None:
        self.were_used = False
        self._records = store.records
        self._facts = store.facts
        self._entity = entity
        self._run_began = clock.now()
        self._heard_before_run = store.facts.last_heard
        self._answers: list[_Answer] = []

    def note(self, ids: Iterable[str], predates_run_by: timedelta | None) -> None:
        """Called for each answer, fresh or old, before it is stored."""
        self._answers.append(_Answer(predates_run_by or _FRESH, _BETWEEN_IDS.join(ids)))
        now = clock.stamp(clock.now())
        if self._facts.last_heard != now:
            self._facts.last_heard = now

    def usable_items(self, page: Page) -> list[Item]:
        """Raises OldAnswer if the store may know better of any record."""
        if page.predates_run_by is None:
            return page.items
        states = self._records.states(self._entity, page.ids)
        overruled = {key for key in states if states[key] in (WITHDRAWN, UNLISTED)}
        overruled |= self._ids_in_later_answers(page.predates_run_by)
        if not self._is_newer_than_earlier_runs(page.predates_run_by):
            if self._facts.published:
                raise OldAnswer
            # A first harvest must be able to carry on, and has removed nothing yet.
            overruled |= states.keys()
        self.were_used = True
        return [item for item in page.items if item.id not in overruled]

    def _is_newer_than_earlier_runs(self, predates_run_by: timedelta) -> bool:
        if not self._heard_before_run:
            return False
        served = clock.stamp(self._run_began - predates_run_by)
        return served > str(self._heard_before_run)

    def _ids_in_later_answers(self, predates_run_by: timedelta) -> set[str]:
        ids: set[str] = set()
        for answer in self._answers:
            if answer.predates_run_by < predates_run_by:
                ids.update(answer.ids.split(_BETWEEN_IDS))
        return ids
