"""OUT/current is a link to one folder under OUT/snapshots. Moving the link is the one step that publishes."""

import re
import shutil
from pathlib import Path

from harvester.errors import StorageError
from harvester.system.files import sync_folder


def new_folder(out: Path, run: int) -> Path:
    folder = out / "snapshots" / f"run-{run:06}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def make_current(out: Path, folder: Path) -> None:
    for each in (*(child for child in folder.iterdir() if child.is_dir()), folder, folder.parent):
        sync_folder(each)
    current, link = out / "current", out / ".next"
    link.unlink(missing_ok=True)
    link.symlink_to(folder.relative_to(out), target_is_directory=True)
    if current.is_dir() and not current.is_symlink():
        # Copying or unzipping a harvest can turn the link into a real folder.
        current.rename(new_folder(out, 0))
    link.replace(current)
    sync_folder(out)


def prune(out: Path) -> None:
    """Deletes every snapshot but the current one."""
    current = out / "current"
    if current.exists() and not current.is_symlink() and not (current / "manifest.json").is_file():
        raise StorageError(f"{current} exists and is not a snapshot. Move it away, or use another --out.")
    for folder in (out / "snapshots").glob("run-*"):
        if re.fullmatch(r"run-\d{6,}", folder.name) and folder.resolve() != current.resolve():
            shutil.rmtree(folder)
