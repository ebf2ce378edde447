"""What a folder remembers: a setting that a run lacks is that of the last snapshot."""

import json
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.settings import Settings
from harvester.settings.model import NO_FILE
from harvester.store.packing import digest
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
    files: dict[str, Any] = {
        name: _file(store, manifest, name, getattr(given, name)) for name in _FILES
    }
    return replace(
        given,
        base_uri=given.base_uri or base_uri,
        part_of=given.part_of or manifest.get("part_of") or facts.part_of,
        compress=given.compress or manifest.get("compression") or facts.compression,
        **files,
    )


def _file(
    store: Store, manifest: dict[str, Any], name: str, given: Path | None
) -> Path | None:
    if given:
        return None if given == NO_FILE else given
    # The manifest is public, so only the store knows where the file is.
    path = _paths(store).get(name)
    if "files" in manifest:
        was_used = name in manifest["files"]
        if path and manifest["files"].get(name) != _hash_of(Path(path)):
            # The store was restored, or a run was killed as it published.
            path = None
    else:
        was_used = f"--{name}" in str(store.facts.mapping_flags).split()
    if not was_used:
        return None
    if path and Path(path).is_file():
        return Path(path)
    file = f"{path}, which is missing" if path else "a file"
    raise SettingsError(
        f"This folder was last given --{name} {file}. Give --{name} that file, "
        f"or, if you mean to publish without it, give --{name} none."
    )


def _paths(store: Store) -> dict[str, str]:
    paths: dict[str, str] = json.loads(store.facts.files or "{}")
    return paths


def _hash_of(path: Path) -> str:
    return digest(os.fsencode(path.absolute())).hex()


def _files_in(settings: Settings) -> dict[str, Path]:
    return {name: getattr(settings, name) for name in _FILES if getattr(settings, name)}


def hashes_of_paths(settings: Settings) -> dict[str, str]:
    return {name: _hash_of(path) for name, path in _files_in(settings).items()}


def note_paths(store: Store, settings: Settings) -> None:
    """Before publishing, so that a kill cannot leave the manifest without them."""
    paths = _paths(store)
    for name, given in _files_in(settings).items():
        path = given.absolute()
        # Another run would find something else behind /dev/stdin.
        if not (path.is_relative_to("/dev/fd") or path == Path("/dev/stdin")):
            paths[name] = str(path)
        else:
            paths.pop(name, None)
    store.facts.files = json.dumps(paths)


def remember_early(store: Store, settings: Settings) -> None:
    """A first harvest may take several runs, and the last must not lack its files."""
    note_paths(store, settings)
    store.facts.mapping_flags = " ".join(f"--{name}" for name in _files_in(settings))


def remember(store: Store, settings: Settings, warn: Callable[[str], None]) -> None:
    """Called once a run has published, so that a failed run's typo is forgotten."""
    facts = store.facts
    flags = [f"--{name}" for name in _files_in(settings)]
    if settings.restricted_image_urls:
        flags.append(_UNREMEMBERED)
    elif _UNREMEMBERED in str(facts.mapping_flags):
        warn(f"Mapped again without {_UNREMEMBERED}, which the last snapshot had.")
    with store.db.transaction():
        facts.mapping_flags = " ".join(flags)
        facts.base_uri = settings.base_uri
        facts.part_of = settings.part_of
        facts.compression = settings.compress
