"""The product as it is installed, away from this checkout."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support import ROOT, manifest, unavailable

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_the_dockerfile_passes_its_linter():
    if not (hadolint := shutil.which("hadolint", path=Path(sys.executable).parent)):
        unavailable("hadolint is not installed; run EXTRAS=test,tools scripts/test")
    run(hadolint, ROOT / "Dockerfile")


@pytest.mark.slow
def test_the_dockerfiles_install_steps_give_a_working_command(tmp_path):
    source, venv = tmp_path / "src", tmp_path / "venv"
    source.mkdir()
    build_stage = DOCKERFILE.split("\nFROM ")[1]
    for *names, target in map(str.split, re.findall(r"(?m)^COPY (.*)", build_stage)):
        for name in names:
            assert f"!{name}\n" in (ROOT / ".dockerignore").read_text()
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
                ROOT / name, source / target
            )
    (steps,) = re.findall(r"(?m)^RUN (.*)", build_stage)
    run(
        "sh",
        "-c",
        steps.replace("/opt/harvester", str(venv)).replace("python", sys.executable, 1),
        cwd=source,
    )
    shutil.rmtree(source)
    for command in (
        ["demo"],
        ["report", "--out", "demo-data"],
        ["search", "canoe", "--out", "demo-data"],
    ):
        run(venv / "bin" / "harvest", *command, cwd=tmp_path)
    assert manifest(tmp_path / "demo-data")["complete"]
    (credits_file,) = venv.glob("lib/*/site-packages/nma_harvester-*/**/CREDITS.md")
    assert all(
        name in credits_file.read_text()
        for name in ("Getty", "GeoNames", "Natural Earth")
    )
    run(venv / "bin" / "python", "-c", "import obstore")


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        name
        for extra in ("test", "lint", "tools")
        for name in project["optional-dependencies"][extra]
    ]
    pinned = set(
        re.findall(
            r"(?m)^([\w-]+)==", (ROOT / "config" / "constraints.txt").read_text()
        )
    )
    assert {
        re.match(r"[\w-]+", name)[0] for name in project["dependencies"] + extras
    } <= pinned
