"""A store that is older than its snapshot, as after a restore, must catch up before it publishes."""

from harvester.errors import HarvestError, SettingsError
from harvester.settings import Settings
from harvester.snapshot.history import StoreBehind, current_snapshot
from harvester.snapshot.manifest import count_by_kind, current_manifest
from harvester.store.records import LIVE, UNREAD
from harvester.store.store import Store
from harvester.summary import Summary
from harvester.sync.removals import is_too_many
from transforms.model import ENTITIES


class CatchUp:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._manifest = current_manifest(settings.out) or {}
        self.shown = current_snapshot(settings.out)
        self.is_behind = self.shown.is_ahead_of(store)
        store.runs.confirm(None if self.is_behind else self.shown.run)

    def begin(self, rebuild: bool) -> None:
        """A store that did not publish the snapshot must read everything again before it publishes."""
        if not self.is_behind:
            return
        settings, db = self._settings, self._store.db
        if rebuild:
            raise StoreBehind(settings.out)
        if settings.since or settings.only != ENTITIES:
            raise SettingsError(str(StoreBehind(settings.out)))
        # Once only, so that a catch-up that is stopped carries on.
        if self._store.runs.catching_up != (
            snapshot := f"{self.shown.run} {self.shown.published}"
        ):
            with db.transaction():
                self._store.checkpoints.forget_all()
                self._store.runs.start_catching_up(snapshot)

    def _drop_unconfirmed_copies(self, run: int) -> None:
        """Quarantine keeps a record's earlier copy, but a backup's may be of one that was withdrawn since."""
        store = self._store
        with store.db.transaction():
            for entry in store.quarantine.entries():
                if entry.position is None:
                    store.records.remove(run, entry.entity, [entry.id], leaving=UNREAD)
                    store.quarantine.add(entry)

    def guard(self, summary: Summary) -> None:
        """Held removals would bring records back, and a short export has nothing to be held against."""
        if not self.is_behind:
            return
        if summary.attention:
            raise HarvestError(
                f"The store has not caught up with the snapshot, which was kept. {' '.join(summary.attention)}"
            )
        self._drop_unconfirmed_copies(summary.run)
        for entity, before in count_by_kind(self._manifest).items():
            now = self._store.records.count(entity, LIVE)
            emptied = not (now or self._settings.allow_deletes)
            if entity in ENTITIES and (
                emptied or is_too_many(before - now, before, self._settings)
            ):
                raise HarvestError(
                    f"The API has {now:,} {entity} records where the snapshot has {before:,}, so the snapshot was "
                    "kept. Run again later or, if they are really gone, with --allow-deletes."
                )
