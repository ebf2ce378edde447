"""One attempt at the next snapshot: remap, fetch, publish."""

from dataclasses import dataclass, field
from datetime import datetime

from harvester.errors import StopRun
from harvester.mapping.workers import Mapper, open_mapper
from harvester.nma.client import connect
from harvester.nma.failures import NOTHING_IS_LOST
from harvester.run import field_losses, remembering
from harvester.run.catching_up import CatchUp
from harvester.run.folder import Folder, Plan
from harvester.run.hiding import hide
from harvester.run.remapping import remap
from harvester.run.upkeep import Upkeep
from harvester.snapshot.publishing import Publication, publish
from harvester.store.failures import storage_errors
from harvester.store.store import Store
from harvester.summary import Progress, Summary
from harvester.sync.collection import CollectionSync
from harvester.sync.context import MemoryBounds, RunContext
from harvester.sync.outcome import Outcome
from harvester.system.clock import Clock


@dataclass(kw_only=True)
class Update:
    plan: Plan
    rebuild: bool
    started: datetime
    clock: Clock
    progress: Progress
    summary: Summary
    store: Store
    folder: Folder
    catch_up: CatchUp
    upkeep: Upkeep
    outcome: Outcome = field(default_factory=Outcome)
    """Of the latest attempt, which finds again whatever still needs a person."""
    has_excluded: bool = False
    """Whether the previous snapshot may hold a record that is now excluded."""

    async def attempt(self) -> Publication:
        self.outcome = Outcome()
        with storage_errors(self.store.path):
            await self._update_store()
            await self._hide()
            return await self._publish()

    async def _update_store(self) -> None:
        store = self.store
        run = self.summary.run
        self.catch_up.require_full_read_after_losses(self.rebuild)
        await field_losses.start_counting(store, self.started, force=self.rebuild)
        dictionary = store.codec.dictionary
        workers = self.plan.settings.workers
        async with open_mapper(self.plan.options, dictionary, workers) as mapper:
            await remap(
                store,
                run,
                mapper,
                self.plan.options,
                self.plan.settings,
                force=self.rebuild,
                progress=self.progress,
            )
            if not self.rebuild:
                await self._fetch(mapper)
                self.catch_up.guard(self.outcome)
                self._refuse_an_unfinished_first_harvest()

    async def _fetch(self, mapper: Mapper) -> None:
        settings = self.plan.settings
        async with connect(settings) as api:
            sender = api.sender
            sender.check_dataset = self.folder.tie
            context = RunContext(
                run=self.summary.run,
                started=self.started,
                settings=settings,
                api=api,
                store=self.store,
                mapper=mapper,
                memory=MemoryBounds(settings.concurrency),
                progress=self.progress,
            )
            sync = CollectionSync(context)
            if not self.store.runs.published and not self.catch_up.is_behind:
                sender.accept_old_answer = sync.accept_old_answer
            try:
                await sync.run(self.outcome)
            finally:
                self.summary.requests += sender.requests
                self.summary.records_read += sync.records_read
                if sender.key != settings.api_key:
                    self.outcome.warn(
                        "An answer had no Dataset header, so restricted records could "
                        "not be told from public ones. Nothing of it was stored, and "
                        "the run carried on without the API key."
                    )
                if sender.pacer.doubts_key:
                    self.outcome.warn(
                        "The API throttled this run despite its key. "
                        "The key may be wrong."
                    )

    def _refuse_an_unfinished_first_harvest(self) -> None:
        """No withdrawal waits for it, and readers would take a part for the whole."""
        if self.store.runs.published:
            return
        fully_read = self.store.checkpoints.marks()
        if all(each.entity in fully_read for each in self.outcome.unfinished):
            return
        causes = self.outcome.describe_unfinished()
        raise StopRun(
            f"The first harvest is unfinished, so nothing was published. {causes} "
            f"{NOTHING_IS_LOST} To do without an entity, name the others in --only."
        )

    async def _hide(self) -> None:
        """With no workers, since it maps few records and holds many ids."""
        options = self.plan.options
        dictionary = self.store.codec.dictionary
        async with open_mapper(options, dictionary, workers=0) as mapper:
            self.has_excluded |= await hide(
                self.store,
                self.summary.run,
                mapper,
                excluded=self.plan.exclusions.keys(),
                shows_closed=options.restricted_image_urls,
            )

    async def _publish(self) -> Publication:
        self.progress("publishing", 0, 0)
        await self.upkeep.check_before_publishing()
        remembering.note_paths(self.store, self.plan.settings)
        publication = await publish(
            self.store,
            self.summary.run,
            self.plan.form,
            self.clock,
            distrust_files=self.upkeep.has_inspected,
        )
        self.progress("publishing", 1, 1)
        return publication
