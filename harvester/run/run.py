"""One run from start to finish: lock, fetch, publish, report."""

import time
from contextlib import suppress
from dataclasses import asdict

import structlog

from harvester.errors import (
    NEEDS_ATTENTION,
    FolderBusy,
    HarvestError,
    NothingPublished,
    StorageError,
)
from harvester.run import after_publishing, field_losses, monitoring, remembering
from harvester.run.catching_up import CatchUp
from harvester.run.folder import Folder, refuse_a_users_folder
from harvester.run.in_bucket import kept_in_bucket, require_the_extra
from harvester.run.incomplete import describe_incomplete
from harvester.run.own_faults import bugs_as_errors, log_bug
from harvester.run.unmatched_alignments import warn_of_unmatched
from harvester.run.update import Update
from harvester.run.upkeep import Upkeep, report_rewritten
from harvester.settings import Settings, with_key
from harvester.snapshot import folders
from harvester.snapshot.history import no_store
from harvester.snapshot.manifest import count_by_kind
from harvester.snapshot.publishing import Publication
from harvester.store.database import STORE_NAME
from harvester.store.failures import StoreFault, storage_errors
from harvester.store.store import Store, lock_folder, open_store
from harvester.summary import Progress, Summary, no_progress
from harvester.system import clock as clocks
from harvester.system.bugs import Bug
from harvester.system.logs import log


def _mode(settings: Settings, rebuild: bool) -> str:
    if rebuild:
        return "rebuild"
    if settings.full:
        return "full"
    if settings.since:
        return "since"
    return "update"


class Run:
    """A harvest, or with `rebuild` a run that sends no request.

    `summary` is filled in even if the run fails.
    """

    def __init__(
        self,
        settings: Settings,
        rebuild: bool = False,
        progress: Progress = no_progress,
        clock: clocks.Clock = clocks.now,
    ) -> None:
        self._settings = settings
        self._rebuild = rebuild
        self._progress = progress
        self._clock = clock
        self._started = clock()
        self._timer = time.monotonic()
        self.summary = Summary(mode=_mode(settings, rebuild))

    async def execute(self) -> Summary:
        out = self._settings.out
        if not self._settings.bucket:
            self._require_a_store_to_rebuild()
        try:
            if not self._rebuild:
                # The key is read here, so that a missing file is reported like any
                # other failure.
                self._settings = with_key(self._settings)
            require_the_extra(self._settings)
            with storage_errors(out / STORE_NAME):
                refuse_a_users_folder(out)
            with bugs_as_errors(), lock_folder(out):
                async with kept_in_bucket(self._settings, self.summary, self._progress):
                    self._require_a_store_to_rebuild()
                    # On a nearly full disk, even opening the store needs this room.
                    folders.prune(out, before=folders.linked_run(out))
                    with open_store(out) as store:
                        await self._in_folder(store)
        except BaseException as error:
            self.summary.fail(error)
            # The run that holds the lock reports for itself.
            if not isinstance(error, FolderBusy):
                was_interrupted = not isinstance(error, Exception)
                await self._report(patient=not was_interrupted)
            raise
        await self._report(patient=True)
        return self.summary

    def _require_a_store_to_rebuild(self) -> None:
        out = self._settings.out
        if self._rebuild and not (out / STORE_NAME).is_file():
            bucket = self._settings.bucket
            if bucket:
                raise StorageError(f"There is no harvest in {bucket} to rebuild.")
            raise no_store(out)

    async def _in_folder(self, store: Store) -> None:
        """Checks that the folder suits this run, and records the run in its history."""
        settings = self._settings
        summary = self.summary
        catch_up = CatchUp(store, settings)
        catch_up.settle_last_run()
        folder = Folder(store, settings)
        if not self._rebuild:
            folder.check_source()
        catch_up.begin(self._rebuild)
        folder.keep_origin()
        if self._rebuild and not store.facts.source:
            raise NothingPublished(settings.out)
        undeleted_snapshots = folders.prune(settings.out)

        last_run = max(catch_up.snapshot.run, catch_up.snapshot.newest)
        summary.run = store.runs.begin(summary.mode, self._started, after=last_run)
        upkeep = Upkeep(store, self._started)
        try:
            with (
                structlog.contextvars.bound_contextvars(run=summary.run),
                bugs_as_errors(),
                storage_errors(store.path),
            ):
                log.info("run_started", mode=summary.mode, out=settings.out)
                await self._bring_up_to_date(store, folder, catch_up, upkeep)
                after_publishing.report_leftovers(undeleted_snapshots, summary)
                await self._after_publishing(store, upkeep)
        except BaseException as error:
            summary.fail(error)
            with suppress(HarvestError), storage_errors(store.path):
                upkeep.note_failure(summary)
                if not catch_up.is_behind:
                    await self._finish_last_publication(store, error)
            raise
        finally:
            summary.seconds = round(time.monotonic() - self._timer, 2)
            # On a full disk this fails too, and must not hide the first error.
            with suppress(HarvestError), storage_errors(store.path):
                store.runs.finish(summary.run, asdict(summary))

    async def _finish_last_publication(
        self, store: Store, error: BaseException
    ) -> None:
        """Its run may have been killed before it erased what it had removed."""
        if not isinstance(error, HarvestError) or isinstance(error, StorageError):
            return
        if store.runs.published:
            await after_publishing.scrub(store, self.summary)
            await after_publishing.update_indexes(
                self._settings, self.summary, self._progress, inspect=False
            )

    async def _bring_up_to_date(
        self, store: Store, folder: Folder, catch_up: CatchUp, upkeep: Upkeep
    ) -> None:
        summary = self.summary
        warn = summary.warnings.append
        plan = folder.settle(from_api=not self._rebuild, warn=warn)
        self._settings = plan.settings
        update = Update(
            rebuild=self._rebuild,
            started=self._started,
            clock=self._clock,
            progress=self._progress,
            summary=summary,
            store=store,
            folder=folder,
            catch_up=catch_up,
            upkeep=upkeep,
            plan=plan,
        )
        if self._rebuild or upkeep.is_inspection_due(self._settings):
            await upkeep.inspect_and_mend()
        try:
            publication = await self._attempt_up_to_twice(update, upkeep)
        finally:
            update.outcome.add_to(summary)

        store.runs.confirm(summary.run)
        if update.has_excluded:
            after_publishing.report_leftovers(folders.prune(plan.settings.out), summary)
        field_losses.note_publication(store, self._started)
        remembering.remember(store, plan.settings, warn)
        after_publishing.warn_of_unknown_exclusions(store, plan, summary)
        upkeep.note_publication(summary)
        self._summarise(store, publication)

    async def _attempt_up_to_twice(self, update: Update, upkeep: Upkeep) -> Publication:
        """Damage can raise anything, so only an inspection can tell it from a bug."""
        bug = None
        try:
            return await update.attempt()
        except StoreFault:
            if upkeep.has_inspected:
                raise
        except HarvestError:
            raise
        except Exception as error:
            bug = Bug.of(error)

        was_damage = not upkeep.has_inspected and await upkeep.inspect_and_mend()
        if bug and not was_damage:
            self.summary.warnings.append(log_bug(bug))
        return await update.attempt()

    def _summarise(self, store: Store, publication: Publication) -> None:
        summary = self.summary
        manifest = publication.manifest
        report_rewritten(publication.damaged_files, summary)
        changes = store.runs.count_changes(summary.run)
        summary.created = changes.get("Create", 0)
        summary.updated = changes.get("Update", 0)
        summary.deleted = changes.get("Delete", 0)
        summary.counts = count_by_kind(manifest)
        summary.documents = sum(summary.counts.values())
        summary.complete = manifest["complete"]
        summary.cursor = manifest["cursor"]
        summary.snapshot = str(publication.folder.absolute())
        if not summary.complete:
            summary.warnings += describe_incomplete(store, self._settings)

    async def _after_publishing(self, store: Store, upkeep: Upkeep) -> None:
        summary = self.summary
        after_publishing.review_quarantine(store, self._settings, summary)
        warn_of_unmatched(store, self._settings, summary)
        await after_publishing.scrub(store, summary)
        await after_publishing.update_indexes(
            self._settings, summary, self._progress, inspect=upkeep.has_inspected
        )
        # Each release may make up other records, which is no loss at the museum.
        if self._settings.demo != "made-up":
            field_losses.report_losses(store, summary)
        if summary.attention:
            summary.outcome = "attention"
            summary.exit_code = NEEDS_ATTENTION
        else:
            summary.outcome = "published"
            summary.exit_code = 0

    async def _report(self, patient: bool) -> None:
        self.summary.seconds = round(time.monotonic() - self._timer, 2)
        if not self._rebuild:
            await monitoring.report(self._settings, self.summary, patient)
