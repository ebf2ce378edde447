"""What an output folder is tied to, and what it remembers from run to run."""

from collections.abc import Callable
from dataclasses import replace

from harvester.errors import HarvestError, SettingsError
from harvester.mapping.converting import options_for
from harvester.settings import Settings
from harvester.snapshot.history import StoreBehind, shown_run
from harvester.snapshot.manifest import count_by_kind, current_manifest
from harvester.snapshot.notices import MADE_UP_SOURCE
from harvester.store.records import LIVE, UNREAD
from harvester.store.store import Store
from harvester.summary import Summary
from harvester.sync.removals import is_too_many
from transforms.model import ENTITIES, MUSEUM_URI
from transforms.rules import Options

MADE_UP_URI = "https://demo.example/"


class Folder:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._manifest = current_manifest(settings.out) or {}
        self._source = f"demo:{settings.demo}" if settings.demo else settings.api_url
        self.shown = shown_run(settings.out)
        self.is_behind = self.shown.is_ahead_of(store)
        store.runs.confirm(None if self.is_behind else self.shown.run)

    def _recall(self, name: str) -> str | None:
        """The manifest knows better than a store that was lost or restored."""
        stored, shown = self._store.db.fact(name), self._manifest.get(name)
        value: str | None = (shown or stored) if self.is_behind else (stored or shown)
        return value

    def check_source(self) -> None:
        tied, settings = self._recall("source"), self._settings
        if tied and tied != self._source and not (tied.startswith("demo") and settings.demo):
            held = "demo data" if tied.startswith("demo") else f"a harvest of {tied}"
            wanted = "demo data" if settings.demo else f"records from {self._source}"
            raise SettingsError(f"{settings.out} holds {held}, which must not mix with {wanted}. Use another --out.")

    def catch_up_if_behind(self, rebuild: bool) -> None:
        """A store that did not publish the snapshot must read everything again before it publishes."""
        if not self.is_behind:
            return
        settings, db = self._settings, self._store.db
        if rebuild:
            raise StoreBehind(settings.out)
        if settings.since or settings.only != ENTITIES:
            raise SettingsError(str(StoreBehind(settings.out)))
        # Once only, so that a catch-up that is stopped carries on.
        if self._store.runs.catching_up != (snapshot := f"{self.shown.run} {self.shown.published}"):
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

    def guard_catching_up(self, summary: Summary) -> None:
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
            if entity in ENTITIES and (emptied or is_too_many(before - now, before, self._settings)):
                raise HarvestError(
                    f"The API has {now:,} {entity} records where the snapshot has {before:,}, so the snapshot was "
                    "kept. Run again later or, if they are really gone, with --allow-deletes."
                )

    def tie(self, dataset: str) -> None:
        """Called for each good answer, so that a mistyped URL ties nothing."""
        tied = self._recall("dataset")
        if tied and tied != dataset:
            raise SettingsError(
                f"{self._settings.out} holds the {tied} dataset, but the API now serves the {dataset} one. "
                "Check NMA_API_KEY, or use another --out."
            )
        if self._store.db.fact("source") != self._source:
            with self._store.db.transaction():
                self._store.db.set_fact("source", self._source)
                self._store.db.set_fact("dataset", dataset)

    def lapsed_flags(self) -> list[str]:
        """Mapping flags that the last run had and this one lacks. They are not remembered."""
        names = ("rules", "alignments", "restricted_image_urls")
        given = {"--" + name.replace("_", "-"): getattr(self._settings, name) for name in names}
        before = (self._store.db.fact("mapping_flags") or "").split()
        self._store.db.set_fact("mapping_flags", " ".join(flag for flag, value in given.items() if value))
        return [flag for flag in before if not given.get(flag)]

    def remember(self, from_api: bool, warn: Callable[[str], None]) -> Options:
        """Settles what the folder remembers, and returns the options for the mapping."""
        settings = self._settings
        source = self._source if from_api else self._recall("source")
        museum = MADE_UP_URI if source == MADE_UP_SOURCE else MUSEUM_URI
        base_uri = settings.base_uri or self._recall("base_uri")
        if not base_uri or (not settings.base_uri and base_uri in (MUSEUM_URI, MADE_UP_URI)):
            base_uri = museum
        part_of = settings.part_of or self._recall("part_of")
        options = replace(options_for(replace(settings, base_uri=base_uri, part_of=part_of), warn), museum_uri=museum)
        with self._store.db.transaction():
            self._store.db.set_fact("base_uri", base_uri)
            self._store.db.set_fact("part_of", options.part_of)
            self._store.db.set_fact("compression", settings.compress or self._recall("compression") or "none")
        return options
