"""A store that is older than its snapshot must catch up before it publishes.

That happens when a store is lost, or is restored from a backup. A store that has lost
some records to damage must catch up too.
"""

from harvester.errors import HarvestError, SettingsError, StopRun, StorageError
from harvester.nma.failures import NOTHING_IS_LOST
from harvester.settings import Settings
from harvester.settings.removal_guard import is_too_many
from harvester.snapshot.history import StoreBehind, current_snapshot
from harvester.snapshot.last_snapshot import last_snapshot
from harvester.snapshot.manifest import count_by_kind
from harvester.store.records import LIVE
from harvester.store.store import Store
from harvester.sync.outcome import Outcome
from transforms.model import ENTITIES

_NOT_CAUGHT_UP = "The store has not caught up with the snapshot, which was kept."


class CatchUp:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._manifest = last_snapshot(store).manifest
        self.snapshot = current_snapshot(settings.out)
        self.is_behind = self.snapshot.is_ahead_of(store)

    def settle_last_run(self) -> None:
        """It may have died while it was publishing."""
        self._store.runs.confirm(None if self.is_behind else self.snapshot.run)

    def begin(self, rebuild: bool) -> None:
        """A store that did not publish the snapshot must read everything again."""
        if not self.is_behind:
            return
        settings = self._settings
        if rebuild:
            raise StoreBehind(settings.out)
        if self._is_partial:
            raise SettingsError(str(StoreBehind(settings.out)))
        snapshot_name = f"{self.snapshot.run} {self.snapshot.published}"
        if self._store.facts.behind == snapshot_name:
            # A catch-up that was stopped carries on from its checkpoints.
            return
        with self._store.db.transaction():
            self._store.checkpoints.forget_all()
            self._store.runs.start_catching_up(snapshot_name)

    @property
    def _is_partial(self) -> bool:
        return bool(self._settings.since) or self._settings.only != ENTITIES

    def require_full_read_after_losses(self, rebuild: bool) -> None:
        if self._store.facts.is_refetching and (rebuild or self._is_partial):
            raise StorageError(
                f"{self._store.path.absolute()} was damaged, and what it lost must be "
                "fetched again before anything is published. The snapshot is "
                "untouched. Run `harvest` once, without --since or --only."
            )

    def guard(self, outcome: Outcome) -> None:
        """Raises unless the store has caught up well enough to publish."""
        if not self.is_behind and not self._store.facts.is_refetching:
            return
        if outcome.unfinished:
            causes = outcome.describe_unfinished()
            raise StopRun(f"{_NOT_CAUGHT_UP} {causes} {NOTHING_IS_LOST}")
        if self.is_behind and outcome.held:
            # The snapshot may already be without those records.
            messages = [held.message for held in outcome.held]
            raise HarvestError(" ".join([_NOT_CAUGHT_UP, *messages]))
        for kind, count in count_by_kind(self._manifest).items():
            if kind in ENTITIES:
                self._check_count(kind, before=count)

    def _check_count(self, entity: str, before: int) -> None:
        """With the store behind, only the snapshot can show that an export is short."""
        now = self._store.records.count(entity, LIVE)
        is_emptied = now == 0 and not self._settings.allow_deletes
        if is_emptied or is_too_many(before - now, before, self._settings):
            raise HarvestError(
                f"The API has {now:,} {entity} records where the snapshot has "
                f"{before:,}, so the snapshot was kept. Run again later or, if they "
                "are really gone, with --allow-deletes."
            )
