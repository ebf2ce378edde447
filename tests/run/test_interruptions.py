"""Real processes, really killed."""

import asyncio
import json
import os
import resource
import signal
import subprocess
import sys
import threading
from collections import Counter

import pytest

import harvester
from harvester.snapshot.store_reading import read_store
from harvester.store.scrubbing import NEEDS_SCRUBBING
from tests.support import (
    by_id,
    cli,
    files_holding,
    html_error,
    listing_pages,
    made_up,
    manifest,
    parties,
    party,
    shard_bytes,
    slow,
    stop_at,
)


@pytest.mark.parametrize(
    ("how", "moment", "flags"),
    [
        (signal.SIGKILL, 25, []),
        slow(signal.SIGKILL, 1, []),
        slow(signal.SIGKILL, 36, []),
        slow(signal.SIGKILL, 30, ["--full"]),
        slow(signal.SIGKILL, 30, ["--since", "2001"]),
        slow(signal.SIGINT, 30, []),
        slow(signal.SIGTERM, 30, []),
    ],
)
def test_the_same_command_carries_on_and_ends_with_the_same_bytes(
    site, how, moment, flags
):
    site.replica.catalogue = made_up(2000)
    code, errors = stop_at(site, moment, *flags, how=how)
    if how != signal.SIGKILL:
        assert code == 1
        assert b"Nothing is lost" in errors
    cli(*site.flags, *flags)
    pages = Counter(listing_pages(site))
    assert pages.total() - len(pages) <= 8
    site.assert_same_bytes()


@pytest.mark.slow
def test_a_resumed_run_catches_up_on_pages_that_it_had_already_read(site):
    site.replica.catalogue = parties(3000)
    stop_at(site, 25)
    site.catalogue.put(party(10_000, "Edited meanwhile"), site.today)
    site.catalogue.remove("party", "10002")
    cli(*site.flags)
    site.assert_same_bytes()


@pytest.mark.slow
def test_what_a_partial_run_added_in_between_is_not_removed_as_unseen(site):
    site.replica.catalogue = parties(3000)
    stop_at(site, 25)
    site.catalogue.put(party(10_001), site.today)
    cli(*site.flags, "--since", "yesterday")
    assert json.loads(cli(*site.flags, "--json").out)["deleted"] == 0
    site.assert_same_bytes()


def test_a_second_run_is_refused_while_the_first_holds_the_folder(site):
    reached = threading.Event()
    release = threading.Event()

    async def hold(request, n):
        reached.set()
        while not release.is_set():
            await asyncio.sleep(0.02)

    site.on_request(hold)
    with site.start() as first:
        assert reached.wait(60)
        try:
            assert "already running" in cli(*site.flags, expect=1).err
            assert "unfinished" in cli("status", "--out", site.out).out
        finally:
            release.set()
        first.communicate(timeout=60)
    assert first.returncode == 0


KILL_BEFORE = """
import importlib, os, sys
from functools import reduce
module, _, name = sys.argv.pop(1).partition(":")
*owners, name = name.split(".")
owner = reduce(getattr, owners, importlib.import_module(module))
real = getattr(owner, name)
die = lambda: os.kill(os.getpid(), 9)
def step(*given, **named):
    return real(*given) if given[1:] == (1,) else die()
setattr(owner, name, step)
importlib.import_module("harvester.__main__").main()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "run_shown"),
    [
        ("harvester.snapshot.shards:write_shard", 1),
        ("harvester.store.runs:Runs.seal", 1),
        ("harvester.snapshot.folders:make_current", 1),
        ("harvester.store.runs:Runs.confirm", 2),
        ("harvester.store.scrubbing:scrub", 2),
    ],
)
def test_a_kill_at_each_step_of_publishing_keeps_snapshot_and_log_in_agreement(
    harvested, step, run_shown
):
    def replayed():
        return {
            c["id"]: c["document"]
            for c in harvester.changes(harvested.out)
            if c["op"] == "upsert"
        }

    harvested.catalogue.withdraw(
        harvested.catalogue.live_ids("object")[0], harvested.today
    )
    cursor = manifest(harvested.out)["cursor"]
    killed = subprocess.run(
        [sys.executable, "-c", KILL_BEFORE, step, *harvested.flags], capture_output=True
    )
    assert killed.returncode == -9
    assert manifest(harvested.out)["run"] == run_shown
    assert replayed() == by_id(harvested.out)
    cli(*harvested.flags)
    assert replayed() == by_id(harvested.out)
    assert {change["run"] for change in harvester.changes(harvested.out, cursor)} == {
        2 if run_shown == 2 else 3
    }
    harvested.assert_same_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "limit", [100_000, 1_500_000], ids=["in the store", "in a shard"]
)
def test_a_full_disk_leaves_the_snapshot_whole(harvested, limit):
    before = shard_bytes(harvested.out)
    for record_id in harvested.catalogue.live_ids("object")[:20]:
        harvested.edit("object", record_id, description="long " * 9000)
    with harvested.start(
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    ) as process:
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 1
    assert b"no space left" in errors
    assert b"Traceback" not in errors
    assert shard_bytes(harvested.out) == before
    assert os.listdir(harvested.out / "snapshots") == ["run-000001"]  # noqa: PTH208
    cli(*harvested.flags)
    harvested.assert_same_bytes()


@pytest.mark.slow
@pytest.mark.usefixtures("no_secure_delete")
def test_a_kill_and_then_an_outage_leave_no_withdrawn_text(site):
    site.catalogue.put({"id": "1500", "type": "object", "title": "Zyxwvsecret"})
    site.harvest()
    assert "Zyxwvsecret" in cli("search", "zyxwvsecret", "--out", site.out).out
    site.catalogue.withdraw("1500", site.today)
    step = "harvester.store.scrubbing:scrub"
    killed = subprocess.run([sys.executable, "-c", KILL_BEFORE, step, *site.flags])
    assert killed.returncode == -9
    assert files_holding(site.out, b"yxwvsecret")
    site.replica.outage = "solr down"
    cli(*site.flags, expect=1)
    assert files_holding(site.out, b"yxwvsecret") == []
    with read_store(site.out) as (store, _):
        assert not store.db.fact(NEEDS_SCRUBBING)


def test_a_failed_run_leaves_what_it_removed_marked_for_erasing(harvested):
    withdrawn = harvested.catalogue.live_ids("object")[0]
    harvested.catalogue.withdraw(withdrawn, harvested.today)
    harvested.on_request(lambda request, n: html_error(503) if n > 2 else None)
    with pytest.raises(harvester.HarvestError):
        harvested.harvest(only="object")
    with read_store(harvested.out) as (store, _):
        assert store.documents.has_staged()
        assert store.db.fact(NEEDS_SCRUBBING)


def test_the_previous_snapshot_goes_before_anything_needs_room(harvested):
    harvested.harvest()

    def leave_no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    with harvested.start(preexec_fn=leave_no_room) as process:
        process.communicate(timeout=60)
    assert process.returncode == 1
    left = [path.name for path in (harvested.out / "snapshots").iterdir()]
    assert left == ["run-000002"]
