"""The central promise, tried on seeded histories of edits, removals, faults and kills.

After any history a full run gives the bytes of a fresh harvest, and so does the first
run after the museum's weekly reload. Where the API lists its latest writes, a nightly
run has every edit of the other nights, dated or not. Elsewhere it has the same set of
records, unless a silent removal and an undated arrival cancel out. Replaying the change
log gives the snapshot.
"""

import itertools
import os
import subprocess
import sys
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pytest
from aiohttp import web
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

import harvester
from harvester.errors import ApiError, StopRun
from harvester.replica.background import in_background
from harvester.replica.made_up import MadeUpMuseum
from harvester.replica.server import Replica
from harvester.sync import crawler
from harvester.sync.schedule import end_of_last_weekly_reload
from tests.support import (
    Site,
    by_id,
    html_error,
    live_records,
    made_up,
    manifest,
    party,
    published_records,
    slow,
)

HARVEST_AT = """
import asyncio, datetime, sys
from harvester.settings.loading import parse_settings
from harvester.run.run import Run
given = dict(out=sys.argv[1], api_url=sys.argv[2], rate="unlimited", allow_deletes=True)
now = datetime.datetime.fromisoformat(sys.argv[3])
asyncio.run(Run(parse_settings(given), clock=lambda: now).execute())
"""
LASTING_FAULTS = {
    "look-ups": lambda request: request.path.startswith("/party/"),
    "deep offsets": lambda request: int(request.query.get("offset", 0)) > 500,
    "one entity": lambda request: request.path.startswith("/party"),
    "latest writes": lambda request: "_version_" in request.raw_path,
    "date filter": lambda request: "datestamp" in request.query,
}
seeds = st.integers(0, 10**6)


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.serving = in_background(Replica(made_up(130), enforce_limits=False))
        self.site = Site(self.serving.__enter__(), Path(self.folder.name) / "out")
        self.catalogue = self.site.catalogue
        self.writer = MadeUpMuseum(130, seed=2)
        # Enough parties for bisection to be chosen.
        for n in range(900):
            self.catalogue.put(party(10_000 + 2 * n))
        self.garbled = {}
        self.removed_from = set()
        self.arrived_in = set()
        self.copy = {}
        self.copy_run = 0

    @initialize(
        sorting=st.sampled_from(["honoured", "honoured", "refused", "ignored"]),
        by_version=st.sampled_from(["honoured", "honoured", "refused", "ignored"]),
        tombstones=st.booleans(),
    )
    def choose_the_apis_quirks(self, sorting, by_version, tombstones):
        self.site.replica.sorting_by_version = by_version
        self.lists_writes = sorting == by_version == "honoured"
        self.site.replica.sorting = sorting
        self.site.replica.lists_tombstones = tombstones

    def change(self, random):
        entity = random.choice(["object", "party"])
        victim = random.choice(self.readable_ids(entity))
        day = random.choice([self.site.today, self.site.today, None])
        kind = random.choice(["edit", "edit", "add", "remove", "withdraw", "garble"])
        if kind in ("edit", "add"):
            key = victim if kind == "edit" else str(random.randrange(100_000, 120_000))
            record = (
                self.writer.object(key)
                if entity == "object"
                else party(key, f"Renamed {random.random()}")
            )
            self.catalogue.put(record, day)
            if kind == "add" and not day:
                self.arrived_in.add(entity)
        elif kind == "garble":
            self.garbled[entity, victim] = self.catalogue.get(entity, victim)
            self.catalogue.garble(entity, victim, day)
        elif kind == "withdraw" and entity == "object":
            self.catalogue.withdraw(victim, day)
        else:
            self.catalogue.remove(entity, victim)
            self.removed_from.add(entity)
        if entity == "object" and not self.site.replica.lists_tombstones:
            # Where tombstones are not counted, a withdrawal lowers the count like a
            # silent removal.
            self.removed_from.add(entity)

    @rule(seed=seeds, count=st.integers(1, 6))
    def the_museum_reloads(self, seed, count):
        random = Random(seed)
        for _ in range(count):
            self.change(random)

    @rule(seed=seeds, dated=st.integers(0, 250), undated=st.integers(1, 3))
    def undated_edits_lie_under_dated_ones(self, seed, dated, undated):
        random = Random(seed)
        keys = random.sample(self.readable_ids("party"), undated + dated)
        for n, key in enumerate(keys):
            day = None if n < undated else self.site.today
            self.catalogue.put(party(key, f"Renamed {random.random()}"), day)

    @rule(seed=seeds)
    def the_weekly_reload_brings_edits_that_only_a_full_read_finds(self, seed):
        random = Random(seed)
        self.the_museum_mends_its_export()
        # This finishes any read that was cut short, which would otherwise carry on.
        self.site.harvest(0, allow_deletes=True)
        for key in random.sample(self.readable_ids("party"), 3):
            self.catalogue.put(party(key, f"Renamed on Friday {random.random()}"))
        self.catalogue.rewrite_everything(random)
        self.site.now = end_of_last_weekly_reload(self.site.now) + timedelta(days=7)
        self.site.harvest(0, allow_deletes=True)
        self.site.assert_same_bytes()

    def readable_ids(self, entity):
        keys = self.catalogue.live_ids(entity)
        return [key for key in keys if (entity, key) not in self.garbled]

    @rule()
    def the_museum_mends_its_export(self):
        while self.garbled:
            self.catalogue.put(self.garbled.popitem()[1])

    @rule(days=st.sampled_from([0, 1, 1, 1, 20]))
    def a_nightly_run_has_the_same_records(self, days):
        self.site.harvest(days, allow_deletes=True)
        if self.lists_writes and not self.garbled:
            self.site.assert_same_bytes()
        excused = self.removed_from & self.arrived_in
        differing = set(published_records(self.site.out)) ^ set(
            live_records(self.catalogue)
        )
        assert {
            key for key in differing - self.garbled.keys() if key[0] not in excused
        } == set()
        still_off = {key[0] for key in differing - self.garbled.keys()}
        self.removed_from = set(still_off)
        self.arrived_in = set(still_off)
        self.check_the_change_log()

    @rule(seed=seeds, outage_at=st.none() | st.integers(1, 25))
    def a_run_meets_faults_and_a_reload(self, seed, outage_at):
        random = Random(seed)

        def trouble(request, n):
            if n < 12 and random.random() < 0.3:
                self.change(random)
            if (outage_at and n >= outage_at) or random.random() < 0.15:
                return html_error(random.choice([200, 404, 502]))
            return None

        self.site.on_request(trouble)
        with suppress(ApiError):
            self.site.harvest(allow_deletes=True)
        self.site.calm()

    @rule(
        seed=seeds,
        fault=st.sampled_from(sorted(LASTING_FAULTS)),
        status=st.sampled_from([500, 504, 403, 200]),
        full=st.booleans(),
    )
    def a_lasting_fault_holds_back_no_withdrawal(self, seed, fault, status, full):
        site = self.site
        site.harvest(0, allow_deletes=True)
        before = set(published_records(site.out))
        withdrawn = Random(seed).choice(self.readable_ids("object"))
        self.catalogue.withdraw(withdrawn, site.today)
        self.removed_from.add("object")
        self.the_museum_reloads(seed, count=3)
        site.fail(LASTING_FAULTS[fault], status)
        summary = site.harvest(allow_deletes=True, full=full, retries=1)
        site.calm()
        after = set(published_records(site.out))
        assert ("object", withdrawn) not in after
        assert before & set(live_records(self.catalogue)) <= after
        assert (summary.exit_code == 3) is bool(summary.unfinished)
        self.check_the_change_log()

    @rule(at=st.integers(1, 18))
    def a_run_is_asked_to_wait_an_hour(self, at):
        refusal = partial(web.Response, status=429, headers={"Retry-After": "3600"})
        self.site.on_request(lambda request, n: refusal() if n == at else None)
        with suppress(StopRun):
            self.site.harvest(allow_deletes=True, concurrency=1)
        assert len(self.site.replica.requests) <= at
        self.site.calm()

    @rule(at=st.integers(1, 18))
    def a_run_meets_a_bug_once(self, at):
        calls = itertools.count(1)

        def buggy(*arguments, real=crawler.checkpoint_of):
            return {}["bug"] if next(calls) == at else real(*arguments)

        with patch.object(crawler, "checkpoint_of", buggy):
            self.site.harvest(allow_deletes=True)
        self.check_the_change_log()

    @rule(at=st.integers(1, 18))
    def a_run_is_killed(self, at):
        self.site.now += timedelta(days=1)
        arguments = (self.site.out, self.site.replica.url, self.site.now.isoformat())
        with subprocess.Popen(
            [sys.executable, "-c", HARVEST_AT, *arguments]
        ) as process:
            self.site.on_request(lambda request, n: process.kill() if n == at else None)
            assert process.wait(60) in (0, -9)
        self.site.calm()

    @rule(given=st.sampled_from([{"since": "2024"}, {"only": "party"}]))
    def someone_runs_a_part(self, given):
        self.site.harvest(0, allow_deletes=True, **given)
        self.check_the_change_log()

    def check_the_change_log(self):
        for change in harvester.changes(self.site.out, self.copy_run):
            self.copy[change["id"]] = change.get("document")
        self.copy_run = manifest(self.site.out)["run"]
        assert {uri: doc for uri, doc in self.copy.items() if doc} == by_id(
            self.site.out
        )

    def teardown(self):
        try:
            self.site.calm()
            self.the_museum_mends_its_export()
            assert self.site.harvest(0, full=True, allow_deletes=True).exit_code == 0
            self.site.assert_same_bytes()
            self.check_the_change_log()
        finally:
            self.serving.__exit__(None, None, None)
            self.folder.cleanup()


@pytest.mark.parametrize("histories", [1, slow(int(os.environ.get("HISTORIES", "15")))])
def test_every_history_converges(histories):
    chosen = settings(max_examples=histories, stateful_step_count=16)
    run_state_machine_as_test(History, settings=chosen)
