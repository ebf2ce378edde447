"""Brings every entity that the run was asked for up to date, side by side."""

from datetime import timedelta

from harvester.nma.queries import Query
from harvester.store.checkpoints import EVERY_DAY
from harvester.store.records import LIVE
from harvester.sync import full_reads
from harvester.sync.context import RunContext
from harvester.sync.crawler import Crawler
from harvester.sync.entity import EntitySync, Result
from harvester.sync.outcome import Outcome
from harvester.system.clock import stamp
from harvester.system.logs import log
from harvester.system.tasks import together


class CollectionSync:
    def __init__(self, context: RunContext) -> None:
        self._context = context
        self._store = context.store
        self._checkpoints = context.store.checkpoints
        self._results: dict[str, Result] = {}
        self._syncs = {
            entity: EntitySync(Crawler(context, self._listing_of(entity)))
            for entity in context.settings.only
        }

    @property
    def records_read(self) -> int:
        return sum(sync.crawler.records_read for sync in self._syncs.values())

    def accept_old_answer(self, predates_run_by: timedelta) -> None:
        """For a first harvest, since `harvest check` may have just filled a cache."""
        served = stamp(self._context.started - predates_run_by)
        facts = self._store.facts
        facts.oldest_answer = min(served, facts.oldest_answer or served)

    async def run(self, outcome: Outcome) -> None:
        await self._context.api.probe_sorting(self._syncs)
        await together(*map(self._sync, self._syncs))
        # One entity may have shown a weekly reload after the others had finished.
        await together(*map(self._sync, filter(self._is_outdated, self._syncs)))
        for entity in self._syncs:
            self._report(entity, outcome)
        self._own_up_to_old_answers(outcome)

    def _listing_of(self, entity: str) -> Query:
        """A folder that holds records keeps their days, however late --since is."""
        first_day = self._context.settings.since or EVERY_DAY
        earlier = self._checkpoints.first_day(entity)
        was_read = entity in self._checkpoints.marks()
        if earlier and (was_read or self._store.records.count(entity, LIVE)):
            first_day = min(first_day, earlier)
        if first_day != earlier:
            self._checkpoints.set_first_day(entity, first_day)
        if first_day == EVERY_DAY:
            return Query(entity)
        return Query.changed_since(entity, first_day)

    async def _sync(self, entity: str) -> None:
        self._results[entity] = await self._syncs[entity].run()

    def _is_outdated(self, entity: str) -> bool:
        if self._results[entity].unfinished:
            return False
        return full_reads.is_outdated(self._syncs[entity].crawler)

    def _report(self, entity: str, outcome: Outcome) -> None:
        result = self._results[entity]
        if result.unfinished:
            outcome.unfinished.append(result.unfinished)
        outcome.held += result.held
        for message in result.warnings:
            outcome.warn(message)
        log.info(
            "entity_done",
            entity=entity,
            records=self._store.records.count(entity, LIVE),
            records_read=self._syncs[entity].crawler.records_read,
        )

    def _own_up_to_old_answers(self, outcome: Outcome) -> None:
        facts = self._store.facts
        served = facts.oldest_answer
        if not served:
            return
        self._checkpoints.backdate(served)
        if not outcome.unfinished:
            facts.oldest_answer = None
        outcome.warn(
            f"A cache gave old answers, so the copy is current only as of {served}. "
            "If there is no cache, set this machine's clock right."
        )
