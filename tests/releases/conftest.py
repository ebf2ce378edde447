"""Earlier releases, installed from this repository's own history."""

import os
import subprocess
import sys
import tarfile
from io import BytesIO

import pytest
from filelock import FileLock

from tests.support import OLD_SQLITE, ROOT, cli, unavailable

# One line a release, with the latest last.
RELEASES = [
    "ee76d70",  # 1.0.0: store 1, manifest 1
    "846a915",  # 1.1.0: store 3, manifest 1
    "1116b83",  # 1.2.0: store 3, manifest 1
    "a2210ac",  # 1.3.0: store 4, manifest 1
]


def _system_libraries():
    """Leaves out the tests' own SQLite 3.34, on which the releases cannot run."""
    folders = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    return os.pathsep.join(each for each in folders if OLD_SQLITE not in each)


class Release:
    def __init__(self, python):
        self.python = python
        on_system_sqlite = ["env", f"LD_LIBRARY_PATH={_system_libraries()}"]
        # -I keeps this checkout off its path.
        self.command = [*on_system_sqlite, str(python), "-I", "-m", "harvester"]

    def cli(self, *arguments, **options):
        return cli(*arguments, command=self.command, **options)


def _install(commit, venv):
    try:
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, capture_output=True, check=True
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        unavailable(
            f"release {commit} is not in this copy's history; "
            "the test needs git and a full clone"
        )
    subprocess.run([sys.executable, "-m", "venv", "--clear", venv], check=True)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(source := venv / "source")
    pip = [
        venv / "bin" / "python",
        "-m",
        "pip",
        "install",
        "--quiet",
        "--constraint",
        source / "config/constraints.txt",
    ]
    done = subprocess.run(
        [*pip, source],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": ""},
    )
    if done.returncode:
        unavailable(f"release {commit} could not be installed: {done.stderr[-500:]}")


def installed(commit):
    """With the dependencies that the release pinned.

    The environment is kept, so only the first run needs the network.
    """
    venv = ROOT / ".venv-releases" / f"{commit}-{sys.implementation.cache_tag}"
    venv.parent.mkdir(exist_ok=True)
    with FileLock(f"{venv}.lock"):
        if not (venv / "bin" / "harvest").exists():
            _install(commit, venv)
    return Release(venv / "bin" / "python")


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    return installed(request.param)


@pytest.fixture(scope="session")
def latest_release():
    return installed(RELEASES[-1])
