"""One run from start to finish: lock, fetch, publish, report."""

import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import structlog

from harvester.errors import NEEDS_ATTENTION, FolderBusy, HarvestError, NothingPublished
from harvester.mapping.workers import Mapper, open_mapper
from harvester.nma.client import connect
from harvester.run import after_publishing, monitoring
from harvester.run.catching_up import CatchUp
from harvester.run.folder import Folder
from harvester.run.remapping import remap
from harvester.settings import Settings, with_key
from harvester.snapshot import folders
from harvester.snapshot.history import StoreBehind
from harvester.snapshot.manifest import count_by_kind
from harvester.snapshot.publishing import publish
from harvester.store.database import STORE_NAME
from harvester.store.failures import storage_errors
from harvester.store.store import Store, open_store
from harvester.summary import Progress, Summary, no_progress
from harvester.sync.crawler import Crawler
from harvester.sync.entity import EntitySync
from harvester.system import clock as clocks
from harvester.system.logs import log
from harvester.system.tasks import together


class Run:
    """A harvest, or with `rebuild` a run that sends no request. `summary` is filled in even if it fails."""

    def __init__(
        self,
        settings: Settings,
        rebuild: bool = False,
        progress: Progress = no_progress,
        clock: clocks.Clock = clocks.now,
    ) -> None:
        self._settings, self._rebuild, self._progress, self._clock = (
            settings,
            rebuild,
            progress,
            clock,
        )
        self._started, self._timer = clock(), time.monotonic()
        mode = (
            "rebuild"
            if rebuild
            else "full"
            if settings.full
            else "since"
            if settings.since
            else "update"
        )
        self.summary = Summary(mode=mode)
        self._leftovers: list[Path] = []

    async def execute(self) -> Summary:
        out = self._settings.out
        if self._rebuild and not (out / STORE_NAME).is_file():
            raise (
                StoreBehind(out)
                if (out / "current").exists()
                else NothingPublished(out)
            )
        try:
            if not self._rebuild:
                # Read here, so that a missing key file is reported like any other failure.
                self._settings = with_key(self._settings)
            with open_store(out) as store:
                await self._in_folder(store)
        except BaseException as error:
            self.summary.fail(error)
            # The run that holds the lock reports for itself.
            if not isinstance(error, FolderBusy):
                await self._report(patient=isinstance(error, Exception))
            raise
        await self._report(patient=True)
        return self.summary

    async def _in_folder(self, store: Store) -> None:
        catch_up, summary = CatchUp(store, self._settings), self.summary
        folder = Folder(store, self._settings, catch_up.is_behind)
        if not self._rebuild:
            folder.check_source()
        catch_up.begin(self._rebuild)
        if self._rebuild and not store.db.fact("source"):
            raise NothingPublished(self._settings.out)
        self._leftovers = folders.prune(self._settings.out)
        summary.run = store.runs.begin(
            summary.mode,
            self._started,
            after=max(catch_up.shown.run, catch_up.shown.newest),
        )
        try:
            with (
                storage_errors(store.path),
                structlog.contextvars.bound_contextvars(run=summary.run),
            ):
                log.info("run_started", mode=summary.mode, out=self._settings.out)
                await self._update(store, folder, catch_up)
        except BaseException as error:
            self.summary.fail(error)
            raise
        finally:
            summary.seconds = round(time.monotonic() - self._timer, 2)
            # On a full disk this fails too, and must not hide the first error.
            with suppress(HarvestError), storage_errors(store.path):
                store.runs.finish(summary.run, asdict(summary))

    async def _update(self, store: Store, folder: Folder, catch_up: CatchUp) -> None:
        settings, summary = self._settings, self.summary
        thorough = self._rebuild or settings.full
        if thorough:
            store.verify()
        options = folder.remember(
            from_api=not self._rebuild, warn=summary.warnings.append
        )
        summary.warnings += (
            f"Mapped again without {flag}, which the last run had."
            for flag in folder.lapsed_flags()
        )
        async with open_mapper(
            options, store.codec.dictionary, settings.workers
        ) as mapper:
            await remap(
                store, summary.run, mapper, options, self._rebuild, self._progress
            )
            if not self._rebuild:
                await self._fetch(store, folder, mapper)
                catch_up.guard(summary)

        self._progress("publishing", 0, 0)
        manifest = await publish(
            store, summary.run, self._clock, distrust_files=thorough
        )
        self._progress("publishing", 1, 1)
        changes = store.runs.count_changes(summary.run)
        summary.created, summary.updated, summary.deleted = (
            changes.get(op, 0) for op in ("Create", "Update", "Delete")
        )
        summary.complete, summary.counts = manifest["complete"], count_by_kind(manifest)
        summary.documents = sum(summary.counts.values())
        if not summary.complete:
            summary.warnings.append(
                "The snapshot is incomplete. A run without --since or --only completes it."
            )

        after_publishing.report_leftovers(self._leftovers, summary)
        after_publishing.review_quarantine(store, settings, summary)
        await after_publishing.scrub(store, summary)
        await after_publishing.update_indexes(settings, summary, self._progress)
        summary.outcome, summary.exit_code = (
            ("attention", NEEDS_ATTENTION) if summary.attention else ("published", 0)
        )

    async def _fetch(self, store: Store, folder: Folder, mapper: Mapper) -> None:
        async with connect(self._settings) as api:
            api.check_dataset = folder.tie
            crawler = Crawler(
                api,
                store,
                mapper,
                self._settings,
                self._started,
                self.summary,
                self._progress,
            )
            try:
                await together(
                    *(
                        EntitySync(crawler, entity).run()
                        for entity in self._settings.only
                    )
                )
            finally:
                self.summary.requests = api.requests
                if api.pacer.doubts_key:
                    self.summary.warnings.append(
                        "The API throttled this run despite its key. The key may be wrong."
                    )

    async def _report(self, patient: bool) -> None:
        if not self._rebuild:
            await monitoring.report(self._settings, self.summary, patient)
