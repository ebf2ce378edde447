"""What an output folder is tied to, and what it remembers from run to run."""

from collections.abc import Callable
from dataclasses import replace

from harvester.errors import SettingsError
from harvester.mapping.converting import options_for
from harvester.settings import Settings
from harvester.snapshot.last_snapshot import last_snapshot
from harvester.snapshot.notices import MADE_UP_SOURCE
from harvester.snapshot.publishing import Form
from harvester.store.store import Store
from transforms.model import MADE_UP_URI, MUSEUM_URI
from transforms.rules import Options


class Folder:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._db = store.db
        self._facts = store.facts
        self._settings = settings
        self._manifest = last_snapshot(store).manifest
        self._source = f"demo:{settings.demo}" if settings.demo else settings.api_url

    # The manifest says what was really published. The store stands in for it.

    @property
    def _tied_source(self) -> str | None:
        return self._manifest.get("source") or self._facts.source

    @property
    def _tied_dataset(self) -> str | None:
        return self._manifest.get("dataset") or self._facts.dataset

    def check_source(self) -> None:
        settings = self._settings
        tied_source = self._tied_source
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
        tied_dataset = self._tied_dataset
        if tied_dataset and tied_dataset != dataset:
            raise SettingsError(
                f"{self._settings.out} holds the {tied_dataset} dataset, but the API "
                f"now serves the {dataset} one. "
                "Check NMA_API_KEY, or use another --out."
            )
        self._note_origin(self._source, dataset)

    def keep_origin(self) -> None:
        """For a run that sends no request, and so ties nothing."""
        self._note_origin(self._tied_source, self._tied_dataset)

    def _note_origin(self, source: str | None, dataset: str | None) -> None:
        if self._facts.source == source and self._facts.dataset == dataset:
            return
        with self._db.transaction():
            self._facts.source = source
            self._facts.dataset = dataset

    def settle(
        self, from_api: bool, warn: Callable[[str], None]
    ) -> tuple[Options, Form]:
        """Each part of the form is this run's setting, or else the last snapshot's."""
        source = self._source if from_api else self._tied_source
        museum_uri = MADE_UP_URI if source == MADE_UP_SOURCE else MUSEUM_URI
        last_part_of = self._manifest.get("part_of") or self._facts.part_of
        last_compression = self._manifest.get("compression") or self._facts.compression
        form = Form(
            base_uri=self._base_uri(default=museum_uri),
            part_of=self._settings.part_of or last_part_of or "one",
            compression=self._settings.compress or last_compression or "none",
        )
        settings = replace(self._settings, base_uri=form.base_uri, part_of=form.part_of)
        options = replace(options_for(settings, warn), museum_uri=museum_uri)
        return options, form

    def remember(self, form: Form, warn: Callable[[str], None]) -> None:
        """Called once a run has published, so that a failed run's typo is forgotten."""
        values = {
            "--rules": self._settings.rules,
            "--alignments": self._settings.alignments,
            "--restricted-image-urls": self._settings.restricted_image_urls,
        }
        given = [flag for flag, value in values.items() if value]
        # These flags do not carry over, so a user may have forgotten one.
        for flag in str(self._facts.mapping_flags or "").split():
            if flag not in given:
                warn(f"Mapped again without {flag}, which the last snapshot had.")
        with self._db.transaction():
            self._facts.mapping_flags = " ".join(given)
            self._facts.base_uri = form.base_uri
            self._facts.part_of = form.part_of
            self._facts.compression = form.compression

    def _base_uri(self, default: str) -> str:
        if self._settings.base_uri:
            return self._settings.base_uri
        last_time = self._manifest.get("base_uri") or self._facts.base_uri
        # A default is not carried over, since it depends on the source.
        if not last_time or last_time in (MUSEUM_URI, MADE_UP_URI):
            return default
        return last_time
