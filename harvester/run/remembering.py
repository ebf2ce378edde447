"""What a folder remembers: a setting that a run lacks is that of the last snapshot."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.settings import Settings
from harvester.settings.model import NO_FILE
from harvester.store.store import Store
from transforms.model import MADE_UP_URI, MUSEUM_URI

_FILES = ("rules", "alignments", "exclude")
_UNREMEMBERED = "--restricted-image-urls"


def recall(store: Store, manifest: dict[str, Any], given: Settings) -> Settings:
    """The manifest says what was really published. The store stands in for it."""
    facts = store.facts
    base_uri = manifest.get("base_uri") or facts.base_uri
    if base_uri in (MUSEUM_URI, MADE_UP_URI):
        # A default is not carried over, since it depends on the source.
        base_uri = None
    flags = str(facts.mapping_flags or "").replace("--", "").split()
    files: dict[str, Any] = {
        name: _file(store, name, given, was_used=name in manifest.get("files", flags))
        for name in _FILES
    }
    return replace(
        given,
        base_uri=given.base_uri or base_uri,
        part_of=given.part_of or manifest.get("part_of") or facts.part_of,
        compress=given.compress or manifest.get("compression") or facts.compression,
        **files,
    )


def _file(store: Store, name: str, given: Settings, was_used: bool) -> Path | None:
    path: Path | None = getattr(given, name)
    if path:
        return None if path == NO_FILE else path
    if not was_used:
        return None
    # The manifest is public, so only the store knows where the file is.
    remembered = _paths(store).get(name)
    if remembered and Path(remembered).is_file():
        return Path(remembered)
    file = f"{remembered}, which is missing" if remembered else "a file"
    raise SettingsError(
        f"The last snapshot was made with --{name} {file}. Give --{name} that file, "
        f"or, if you mean to publish without it, give --{name} none."
    )


def _paths(store: Store) -> dict[str, str | None]:
    paths: dict[str, str | None] = json.loads(store.facts.files or "{}")
    return paths


def files_in(settings: Settings) -> list[str]:
    return [name for name in _FILES if getattr(settings, name)]


def note_paths(store: Store, settings: Settings) -> None:
    """Before publishing, so that a kill cannot leave the path of an earlier file."""
    paths = _paths(store)
    for name in files_in(settings):
        path = getattr(settings, name).absolute()
        # Another run would find something else behind /dev/stdin.
        is_a_stream = path.is_relative_to("/dev/fd") or path == Path("/dev/stdin")
        paths[name] = None if is_a_stream else str(path)
    store.facts.files = json.dumps(paths)


def remember(store: Store, settings: Settings, warn: Callable[[str], None]) -> None:
    """Called once a run has published, so that a failed run's typo is forgotten."""
    facts = store.facts
    flags = [f"--{name}" for name in files_in(settings)]
    if settings.restricted_image_urls:
        flags.append(_UNREMEMBERED)
    elif _UNREMEMBERED in str(facts.mapping_flags):
        warn(f"Mapped again without {_UNREMEMBERED}, which the last snapshot had.")
    with store.db.transaction():
        facts.mapping_flags = " ".join(flags)
        facts.base_uri = settings.base_uri
        facts.part_of = settings.part_of
        facts.compression = settings.compress
