"""Harvests that are large enough for workers, from inside other people's programs."""

import fcntl
import json
import os
import shutil
import sys
import time

import pytest

from harvester.mapping.workers import RECORDS_BEFORE_WORKERS
from tests.support import COMMAND, ROOT, cli, parties, slow, stop_at

pytestmark = pytest.mark.slow


RECORDS = RECORDS_BEFORE_WORKERS + 300

# It prints how many records were published, and how many it mapped without a worker.
HOST = """
import asyncio, json, os, pathlib, signal, sys, threading
import harvester
from harvester.mapping import packer
from harvester.system import workers

out, url = sys.argv[1:]
result = {"mapped_here": 0}
real_map = packer.Packer.map

def counting_map(self, entity, sources, hidden):
    result["mapped_here"] += len(sources)
    return real_map(self, entity, sources, hidden)

def harvest():
    job = harvester.harvest(out, api_url=url, rate="unlimited", workers=1)
    result["published"] = asyncio.run(job).counts["party"]

packer.Packer.map = counting_map
%s
print(json.dumps(result))
"""
IN_A_WORKER = 'import os, sys\nif "harvester.system.worker_process" in sys.orig_argv:'


@pytest.fixture(autouse=True)
def enough_records(site):
    site.replica.catalogue = parties(RECORDS)


def run_host(site, code, env=None, cwd=None):
    """Returns whether a worker mapped anything."""
    command = [sys.executable, "-W", "error", "-c", HOST % code]
    done = cli(site.out, site.replica.url, command=command, env=env, cwd=cwd)
    result = json.loads(done.out)
    assert result["published"] == RECORDS
    assert done.err == ""
    return result["mapped_here"] < RECORDS


def customised(tmp_path, code):
    """Variables that make each worker run the code as Python starts."""
    folder = tmp_path / "customised"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(f"{IN_A_WORKER}\n    {code}\n")
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}


def program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def test_a_worker_may_print_as_python_starts(site, tmp_path):
    noise = "'noise' * 500_000"
    code = f"print({noise}); print({noise}, file=sys.stderr)"
    assert run_host(site, "harvest()", env=customised(tmp_path, code))
    site.assert_same_bytes()


def test_odd_entries_on_the_import_path_are_left_out(site, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "orjson.py").write_text("raise SystemExit")
    code = f"""
os.chdir({str(tmp_path / "elsewhere")!r})
sys.path[:0] = ["", ".", pathlib.Path.cwd(), None, b"x", f"{{out}}:."]
harvest()
"""
    assert run_host(site, code)


def test_a_worker_finds_a_package_that_came_from_the_working_folder(site, tmp_path):
    copy = tmp_path / "copy"
    for package in ("harvester", "transforms"):
        shutil.copytree(ROOT / package, copy / package)
    assert run_host(site, "os.chdir('..'); harvest()", cwd=copy)


def test_a_harvest_runs_on_any_thread(site):
    code = "thread = threading.Thread(target=harvest); thread.start(); thread.join()"
    assert run_host(site, code)


@pytest.mark.parametrize(
    "code",
    [
        "sys.executable = None",
        slow("sys.executable = ''"),
        slow("sys.frozen = True"),
        slow("sys.executable = os.path.join(out, 'missing', 'python')"),
        slow("asyncio.SelectorEventLoop.subprocess_exec = None"),
        slow("workers.GREETING = b'another build'"),
    ],
)
def test_with_no_python_to_start_the_program_maps_for_itself(site, code):
    assert not run_host(site, f"{code}; harvest()")


def test_a_program_that_embeds_python_is_not_started_again(site, tmp_path):
    host = program(tmp_path / "gallery-app", 'touch "$0.started"')
    assert not run_host(site, f"sys.executable = {host!r}; harvest()")
    assert not (tmp_path / "gallery-app.started").exists()


@pytest.mark.parametrize("script", ["exit 1", slow("exec sleep 100")])
def test_a_worker_that_cannot_start_is_done_without(site, tmp_path, script):
    code = f"""
sys.executable = {program(tmp_path / "python", script)!r}
workers.SECONDS_TO_START = 1
harvest()
"""
    assert not run_host(site, code)
    site.assert_same_bytes()


def test_a_worker_that_dies_at_work_is_done_without(site, tmp_path):
    code = "import orjson; orjson.loads = lambda *given: os._exit(1)"
    done = cli(*site.flags, command=COMMAND, env=customised(tmp_path, code))
    assert "worker_died" in done.err
    site.assert_same_bytes()


def test_no_worker_outlives_a_parent_that_is_killed(site, tmp_path):
    site.replica.catalogue = parties(4000)
    lock = tmp_path / "held-by-workers"
    code = f"import fcntl; f = open({str(lock)!r}, 'w'); fcntl.flock(f, fcntl.LOCK_SH)"
    stop_at(site, 35, command=COMMAND, env=os.environ | customised(tmp_path, code))
    deadline = time.monotonic() + 30
    with lock.open() as file:
        while not can_lock(file):
            assert time.monotonic() < deadline
            time.sleep(0.05)


def can_lock(file):
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
