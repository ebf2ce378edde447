"""What an output folder is tied to, and what it remembers from run to run."""

from collections.abc import Callable
from dataclasses import replace

from harvester.errors import SettingsError
from harvester.mapping.converting import options_for
from harvester.settings import Settings
from harvester.snapshot.manifest import current_manifest
from harvester.snapshot.notices import MADE_UP_SOURCE
from harvester.store.store import Store
from transforms.model import MUSEUM_URI
from transforms.rules import Options

MADE_UP_URI = "https://demo.example/"


class Folder:
    def __init__(self, store: Store, settings: Settings, is_behind: bool) -> None:
        self._store, self._settings, self._is_behind = store, settings, is_behind
        self._manifest = current_manifest(settings.out) or {}
        self._source = f"demo:{settings.demo}" if settings.demo else settings.api_url

    def _recall(self, name: str) -> str | None:
        """The manifest knows better than a store that was lost or restored."""
        stored, shown = self._store.db.fact(name), self._manifest.get(name)
        value: str | None = (shown or stored) if self._is_behind else (stored or shown)
        return value

    def check_source(self) -> None:
        tied, settings = self._recall("source"), self._settings
        if (
            tied
            and tied != self._source
            and not (tied.startswith("demo") and settings.demo)
        ):
            held = "demo data" if tied.startswith("demo") else f"a harvest of {tied}"
            wanted = "demo data" if settings.demo else f"records from {self._source}"
            raise SettingsError(
                f"{settings.out} holds {held}, which must not mix with {wanted}. Use another --out."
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
        given = {
            "--" + name.replace("_", "-"): getattr(self._settings, name)
            for name in names
        }
        before = (self._store.db.fact("mapping_flags") or "").split()
        self._store.db.set_fact(
            "mapping_flags", " ".join(flag for flag, value in given.items() if value)
        )
        return [flag for flag in before if not given.get(flag)]

    def remember(self, from_api: bool, warn: Callable[[str], None]) -> Options:
        """Settles what the folder remembers, and returns the options for the mapping."""
        settings = self._settings
        source = self._source if from_api else self._recall("source")
        museum = MADE_UP_URI if source == MADE_UP_SOURCE else MUSEUM_URI
        base_uri = settings.base_uri or self._recall("base_uri")
        if not base_uri or (
            not settings.base_uri and base_uri in (MUSEUM_URI, MADE_UP_URI)
        ):
            base_uri = museum
        part_of = settings.part_of or self._recall("part_of")
        options = replace(
            options_for(replace(settings, base_uri=base_uri, part_of=part_of), warn),
            museum_uri=museum,
        )
        with self._store.db.transaction():
            self._store.db.set_fact("base_uri", base_uri)
            self._store.db.set_fact("part_of", options.part_of)
            self._store.db.set_fact(
                "compression",
                settings.compress or self._recall("compression") or "none",
            )
        return options
