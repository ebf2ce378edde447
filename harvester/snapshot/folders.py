"""OUT/current is a link to one folder under OUT/snapshots. Moving the link is the one step that publishes."""

import re
import shutil
from pathlib import Path

from harvester.errors import StorageError
from harvester.system.files import sync_to_disk
from harvester.system.ownership import adopt, make_folder

_NAME = re.compile(r"run-(\d{6,})")


def new_folder(out: Path, run: int) -> Path:
    folder = out / "snapshots" / f"run-{run:06}"
    shutil.rmtree(folder, ignore_errors=True)
    make_folder(folder.parent)
    folder.mkdir()
    adopt(folder)
    return folder


def make_current(out: Path, folder: Path) -> None:
    for each in (
        *(child for child in folder.iterdir() if child.is_dir()),
        folder,
        folder.parent,
    ):
        sync_to_disk(each)
    current, link = out / "current", out / ".next"
    link.unlink(missing_ok=True)
    link.symlink_to(folder.relative_to(out), target_is_directory=True)
    adopt(link)
    if current.is_dir() and not current.is_symlink():
        # Copying or unzipping a harvest can turn the link into a real folder.
        current.rename(new_folder(out, 0))
    link.replace(current)
    sync_to_disk(out)


def prune(out: Path) -> list[Path]:
    """Deletes every snapshot but the current one. Returns those that would not go."""
    current = out / "current"
    if (
        current.exists()
        and not current.is_symlink()
        and not (current / "manifest.json").is_file()
    ):
        raise StorageError(
            f"{current} exists and is not a snapshot. Move it away, or use another --out."
        )
    folders = (
        folder
        for folder in (out / "snapshots").glob("run-*")
        if _NAME.fullmatch(folder.name)
    )
    old = sorted(folder for folder in folders if folder.resolve() != current.resolve())
    for folder in old:
        shutil.rmtree(folder, ignore_errors=True)
    return [folder for folder in old if folder.exists()]


def linked_run(out: Path) -> int:
    """The run that `current` points to, which shows even if its manifest is damaged; 0 if none."""
    match = _NAME.fullmatch((out / "current").resolve().name)
    return int(match[1]) if match else 0


def newest_run(out: Path) -> int:
    """The latest run that left a snapshot here, current or not; 0 if none."""
    matches = (
        _NAME.fullmatch(folder.name) for folder in (out / "snapshots").glob("run-*")
    )
    return max((int(match[1]) for match in matches if match), default=0)
