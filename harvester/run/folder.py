"""What an output folder is tied to, and whose it is."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from stat import S_IMODE
from typing import NamedTuple

from harvester.errors import SettingsError
from harvester.mapping.converting import options_for
from harvester.run.remembering import hashes_of_paths, recall, remember_early
from harvester.settings import Settings
from harvester.settings.exclusions import Exclusions, read_exclusions
from harvester.snapshot.folders import BUCKET_NOTE
from harvester.snapshot.last_snapshot import last_snapshot
from harvester.snapshot.manifest import MANIFEST_NAME
from harvester.snapshot.notices import MADE_UP_SOURCE, is_restricted
from harvester.snapshot.publishing import Form
from harvester.store.database import STORE_NAME
from harvester.store.store import Store
from transforms.model import MADE_UP_URI, MUSEUM_URI
from transforms.rules import Options

_OUR_NAMES = (
    "current",
    "snapshots",
    "targets",
    "search.sqlite",
    "links.sqlite",
    "meaning.sqlite",
)
_OWNER_ONLY = 0o700


class Plan(NamedTuple):
    """What this run publishes with: its own settings, and those that are remembered."""

    settings: Settings
    options: Options
    form: Form
    exclusions: Exclusions


class Folder:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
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
        """A restored store may not know it, and a restored folder is not private."""
        self._note_origin(self._tied_source, self._tied_dataset)

    def _note_origin(self, source: str | None, dataset: str | None) -> None:
        out = self._settings.out
        if is_restricted(dataset) and S_IMODE(out.stat().st_mode) != _OWNER_ONLY:
            out.chmod(_OWNER_ONLY)
        if self._facts.source == source and self._facts.dataset == dataset:
            return
        with self._db.transaction():
            self._facts.source = source
            self._facts.dataset = dataset

    def settle(self, from_api: bool, warn: Callable[[str], None]) -> Plan:
        """Reads the user's files, before anything is fetched or published."""
        settings = recall(self._store, self._manifest, self._settings)
        source = self._source if from_api else self._tied_source
        museum_uri = MADE_UP_URI if source == MADE_UP_SOURCE else MUSEUM_URI
        settings = replace(settings, base_uri=settings.base_uri or museum_uri)
        options = replace(options_for(settings, warn), museum_uri=museum_uri)
        exclusions = read_exclusions(settings.exclude)
        if not self._manifest and not self._store.runs.published:
            remember_early(self._store, settings)
        form = Form(
            base_uri=options.base_uri,
            part_of=options.part_of,
            compression=settings.compress or "none",
            files=hashes_of_paths(settings),
            exclusions=len(exclusions),
        )
        return Plan(settings, options, form, exclusions)


def refuse_a_users_folder(out: Path) -> None:
    """We would replace or delete what has one of our names."""
    store = out / STORE_NAME
    if (store.is_file() and store.stat().st_size) or (out / BUCKET_NOTE).is_file():
        return
    if any(map(_has_our_manifest, [out / "current", *out.glob("snapshots/run-*")])):
        return
    for name in _OUR_NAMES:
        if os.path.lexists(out / name):
            raise SettingsError(
                f"{out.absolute()} holds no harvest, but has {name}, which a harvest "
                "would replace. Use another --out, or move that away."
            )


def _has_our_manifest(folder: Path) -> bool:
    """A damaged one may still show whose it is."""
    try:
        return b"nma-harvester" in (folder / MANIFEST_NAME).read_bytes()
    except OSError:
        return False
