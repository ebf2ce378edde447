"""`harvester.harvest`, and the types of the public API."""

import asyncio
import logging
import subprocess
import sys
from typing import get_args

import pytest

import harvester
from harvester import library_types
from harvester.settings.loading import PARSERS
from harvester.settings.model import ENGINES
from harvester.settings.values import _TARGET_KEYS
from harvester.snapshot.changes import FORMATS
from tests.project.test_consumers import library
from tests.project.test_docs import blocks, doc
from tests.support import ROOT, logged, parties
from transforms.model import DERIVED_KINDS, ENTITIES


def harvest(site, **options):
    options = {"api_url": site.replica.url, "rate": "unlimited", "workers": 0} | options
    return asyncio.run(harvester.harvest(site.out, **options))


def test_it_takes_a_key_reports_progress_and_logs_its_end(site, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "harvester")
    monkeypatch.setenv("NMA_API_KEY", "made-up-other-key")
    site.replica.catalogue = parties(150)
    keys = set()
    steps = []
    site.on_request(lambda request, n: keys.add(request.headers["apikey"]))
    summary = harvest(
        site, api_key="made-up-key", progress=lambda *step: steps.append(step)
    )
    assert keys == {"made-up-key"}
    assert ("party", 150, 150) in steps
    (end,) = logged(caplog, "run_finished")
    assert end["documents"] == summary.documents == 150
    assert "made-up-key" not in caplog.text


@pytest.mark.parametrize(
    ("options", "run", "exit_code"),
    [({}, 1, 1), ({"rate": "fast"}, 0, 2), ({"api_key": "two\nlines"}, 0, 2)],
)
def test_an_error_holds_the_summary(site, caplog, options, run, exit_code):
    site.fail(lambda request: True, 401)
    with pytest.raises(harvester.HarvestError) as raised:
        harvest(site, **options)
    summary = raised.value.summary
    assert (summary.run, summary.exit_code) == (run, exit_code)
    assert summary.error == str(raised.value)
    assert len(logged(caplog, "run_failed")) == 1


def test_the_types_name_every_setting_and_choice():
    settings = library_types.Settings.__annotations__
    assert PARSERS.keys() - settings.keys() <= harvester.harvest.__annotations__.keys()
    assert settings.keys() <= PARSERS.keys()
    target = library_types.Target.__annotations__
    assert target.keys() == set(_TARGET_KEYS)
    assert get_args(target["engine"]) == ENGINES
    assert get_args(library_types.Format) == FORMATS
    kinds = [get_args(each) for each in get_args(library_types.Kind)]
    assert kinds == [ENTITIES, DERIVED_KINDS]


SLIPS = [
    "asyncio.run(harvester.harvest(sinec=3))",
    "asyncio.run(harvester.harvest(compress='zip'))",
    "asyncio.run(harvester.harvest(targets=[{'engine': 'solr'}]))",
    "harvester.changes(format='serch')",
    "harvester.documents(kind='objects')",
    "next(harvester.changes())['documnet']",
]


@pytest.mark.slow
def test_mypy_accepts_the_manuals_example_and_finds_each_slip(tmp_path):
    library("mypy")
    (example,) = blocks(doc("library"), "python")
    program = tmp_path / "program.py"
    program.write_text(example + "\n".join(SLIPS))
    command = [sys.executable, "-m", "mypy", "--strict", "--config-file=", program]
    command += ["--follow-imports=silent", f"--cache-dir={tmp_path}"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    lines = {line.split(":")[1] for line in printed.split("\n") if ": error:" in line}
    first = example.count("\n") + 1
    assert lines == set(map(str, range(first, first + len(SLIPS)))), printed
