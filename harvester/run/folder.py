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
        self._db = store.db
        self._settings = settings
        self._is_behind = is_behind
        self._manifest = current_manifest(settings.out) or {}
        self._source = f"demo:{settings.demo}" if settings.demo else settings.api_url

    def _recall(self, name: str) -> str | None:
        in_store: str | None = self._db.fact(name)
        in_manifest: str | None = self._manifest.get(name)
        if self._is_behind:
            # The manifest knows better than a store that was lost or restored.
            return in_manifest or in_store
        return in_store or in_manifest

    def check_source(self) -> None:
        settings = self._settings
        tied_source = self._recall("source")
        if not tied_source or tied_source == self._source:
            return
        holds_demo = tied_source.startswith("demo")
        if holds_demo and settings.demo:
            return
        held = "demo data" if holds_demo else f"a harvest of {tied_source}"
        wanted = "demo data" if settings.demo else f"records from {self._source}"
        raise SettingsError(
            f"{settings.out} holds {held}, which must not mix with {wanted}. "
            "Use another --out."
        )

    def tie(self, dataset: str) -> None:
        """Called for each good answer, so that a mistyped URL ties nothing."""
        tied_dataset = self._recall("dataset")
        if tied_dataset and tied_dataset != dataset:
            raise SettingsError(
                f"{self._settings.out} holds the {tied_dataset} dataset, but the API "
                f"now serves the {dataset} one. "
                "Check NMA_API_KEY, or use another --out."
            )
        if self._db.fact("source") != self._source:
            with self._db.transaction():
                self._db.set_fact("source", self._source)
                self._db.set_fact("dataset", dataset)

    def record_mapping_flags(self) -> list[str]:
        """Returns the flags that the last run had and this one lacks.

        A folder does not carry these flags over, so a user may have forgotten one.
        """
        values = {
            "--rules": self._settings.rules,
            "--alignments": self._settings.alignments,
            "--restricted-image-urls": self._settings.restricted_image_urls,
        }
        given = [flag for flag, value in values.items() if value]
        last_time = self._db.fact("mapping_flags") or ""
        self._db.set_fact("mapping_flags", " ".join(given))
        return [flag for flag in last_time.split() if flag not in given]

    def settle_options(self, from_api: bool, warn: Callable[[str], None]) -> Options:
        """Returns the options for the mapping, and stores those that carry over.

        The base URI, `part_of` and compression each come from this run's settings,
        or else from the folder's last run.
        """
        source = self._source if from_api else self._recall("source")
        museum_uri = MADE_UP_URI if source == MADE_UP_SOURCE else MUSEUM_URI
        base_uri = self._base_uri(default=museum_uri)
        part_of = self._settings.part_of or self._recall("part_of")
        compression = self._settings.compress or self._recall("compression") or "none"

        settings = replace(self._settings, base_uri=base_uri, part_of=part_of)
        options = replace(options_for(settings, warn), museum_uri=museum_uri)
        with self._db.transaction():
            self._db.set_fact("base_uri", base_uri)
            self._db.set_fact("part_of", options.part_of)
            self._db.set_fact("compression", compression)
        return options

    def _base_uri(self, default: str) -> str:
        if self._settings.base_uri:
            return self._settings.base_uri
        last_time = self._recall("base_uri")
        # A default is not carried over, since it depends on the source.
        if not last_time or last_time in (MUSEUM_URI, MADE_UP_URI):
            return default
        return last_time
