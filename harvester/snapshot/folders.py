"""OUT/current is a link to one folder under OUT/snapshots.

Moving the link is the one step that publishes.
"""

import json
import math
import re
import shutil
from contextlib import suppress
from pathlib import Path

from harvester.errors import StorageError
from harvester.system.files import sync_to_disk
from harvester.system.ownership import adopt, make_folder

BUCKET_NOTE = "bucket.json"
"""Says which bucket the folder is a copy of, and which version of its state."""
_NAME = re.compile(r"run-(\d{6,})")


def bucket_note(out: Path) -> dict[str, str | None]:
    with suppress(FileNotFoundError, ValueError):
        return dict(json.loads((out / BUCKET_NOTE).read_bytes()))
    return {}


def new_folder(out: Path, run: int) -> Path:
    folder = out / "snapshots" / f"run-{run:06}"
    shutil.rmtree(folder, ignore_errors=True)
    make_folder(folder.parent)
    folder.mkdir()
    adopt(folder)
    return folder


def make_current(out: Path, folder: Path) -> None:
    for child in folder.iterdir():
        if child.is_dir():
            sync_to_disk(child)
    sync_to_disk(folder)
    sync_to_disk(folder.parent)
    current = out / "current"
    link = out / ".next"
    link.unlink(missing_ok=True)
    link.symlink_to(folder.relative_to(out), target_is_directory=True)
    adopt(link)
    if current.is_dir() and not current.is_symlink():
        # Copying or unzipping a harvest can turn the link into a real folder.
        current.rename(new_folder(out, 0))
    link.replace(current)
    sync_to_disk(out)


def prune(out: Path, before: float = math.inf) -> list[Path]:
    """Deletes the snapshots before that run, except the current one.

    Returns those that would not go.
    """
    current = out / "current"
    exists_unlinked = current.exists() and not current.is_symlink()
    if exists_unlinked and not (current / "manifest.json").is_file():
        raise StorageError(
            f"{current} exists and is not a snapshot. "
            "Move it away, or use another --out."
        )
    kept = current.resolve()
    earlier = [each for each in _snapshot_folders(out) if _run_of(each) < before]
    old = [folder for folder in earlier if folder.resolve() != kept]
    for folder in old:
        shutil.rmtree(folder, ignore_errors=True)
    return [folder for folder in old if folder.exists()]


def linked_run(out: Path) -> int:
    """The run that `current` points to, even if its manifest is damaged; 0 if none."""
    return _run_of((out / "current").resolve())


def newest_run(out: Path) -> int:
    """The latest run that left a snapshot here, current or not; 0 if none."""
    return max(map(_run_of, _snapshot_folders(out)), default=0)


def _snapshot_folders(out: Path) -> list[Path]:
    candidates = (out / "snapshots").glob("run-*")
    return sorted(folder for folder in candidates if _NAME.fullmatch(folder.name))


def _run_of(folder: Path) -> int:
    match = _NAME.fullmatch(folder.name)
    return int(match[1]) if match else 0
