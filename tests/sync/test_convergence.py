"""The central promise, tried on seeded histories of edits, removals, faults and kills.

After every run that exits 0, and overlaps no reload, the shards are those of a fresh
harvest of the same entities and days. Replaying the change log gives the snapshot.
"""

import itertools
import os
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date, timedelta
from email.utils import formatdate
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
from harvester.replica.server import STAFF_KEY, Replica
from harvester.sync import crawler
from harvester.sync.schedule import end_of_last_weekly_reload
from tests.support import (
    Site,
    by_id,
    fail_pages_with,
    html_error,
    live_records,
    made_up,
    manifest,
    marks,
    party,
    published_records,
    shard_bytes,
    slow,
)
from tests.sync.proxies import Cache, drop_dataset

HARVEST_AT = """
import asyncio, datetime, sys
from harvester.settings.loading import parse_settings
from harvester.run.run import Run
given = dict(out=sys.argv[1], api_url=sys.argv[2], rate="unlimited", allow_deletes=True)
given["since"] = sys.argv[4] or None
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
FIRST_DAY = date(2022, 1, 1)
LONG_AGO = date(2019, 1, 1)
seeds = st.integers(0, 10**6)
quirks = st.sampled_from(["honoured"] * 4 + ["refused", "ignored"])


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.serving = in_background(Replica(made_up(130), enforce_limits=False))
        self.site = Site(self.serving.__enter__(), Path(self.folder.name) / "out")
        self.catalogue = self.site.catalogue
        self.writer = MadeUpMuseum(130, seed=2)
        # Enough parties for the nightly steps to be chosen.
        for n in range(900):
            self.catalogue.put(party(10_000 + 2 * n), FIRST_DAY if n % 9 else LONG_AGO)
        self.garbled = {}
        self.copy = {}
        self.cursor = 0
        self.fresh = (None, None)

    @initialize(
        sorting=quirks,
        by_version=quirks,
        tombstones=st.booleans(),
        since=st.sampled_from([None, None, FIRST_DAY]),
    )
    def choose_the_apis_quirks(self, sorting, by_version, tombstones, since):
        self.site.replica.sorting_by_version = by_version
        self.site.replica.sorting = sorting
        self.site.replica.lists_tombstones = tombstones
        self.since = since
        self.run()

    def state_of_the_museum(self):
        return {key: dict(entries) for key, entries in self.catalogue.entries.items()}

    def run(self, days=1, **given):
        """Every run goes through here, and is held to the guarantee."""
        site = self.site
        before = self.state_of_the_museum()
        defaults = {"allow_deletes": True, "since": self.since}
        try:
            summary = site.harvest(days, **defaults | given)
        finally:
            site.calm()
        if summary.exit_code == 0 and before == self.state_of_the_museum():
            self.assert_equals_a_fresh_harvest(given.get("only", ""))
        self.check_the_change_log()
        return summary

    def assert_equals_a_fresh_harvest(self, entity):
        state = self.state_of_the_museum()
        if self.fresh[0] != state:
            self.fresh = (state, self.site.fresh_shards(since=self.since))
        ours, fresh = (
            {path: shard for path, shard in shards.items() if path.startswith(entity)}
            for shards in (shard_bytes(self.site.out), self.fresh[1])
        )
        assert [
            path for path in ours | fresh if ours.get(path) != fresh.get(path)
        ] == []

    def check_the_change_log(self):
        for change in harvester.changes(self.site.out, self.cursor):
            self.copy[change["id"]] = change.get("document")
        self.cursor = manifest(self.site.out)["cursor"]
        replayed = {uri: doc for uri, doc in self.copy.items() if doc}
        assert replayed == by_id(self.site.out)

    def readable_ids(self, entity):
        keys = self.catalogue.live_ids(entity)
        return [key for key in keys if (entity, key) not in self.garbled]

    def change(self, random):
        entity = random.choice(["object", "party"])
        victim = random.choice(self.readable_ids(entity))
        day = random.choice([self.site.today, self.site.today, None, None, LONG_AGO])
        kind = random.choice(["edit", "edit", "add", "remove", "withdraw", "garble"])
        if kind in ("edit", "add"):
            key = victim if kind == "edit" else str(random.randrange(100_000, 120_000))
            if entity == "object":
                self.catalogue.put(self.writer.object(key), day)
            else:
                self.catalogue.put(party(key, f"Renamed {random.random()}"), day)
        elif kind == "garble":
            self.garbled[entity, victim] = self.catalogue.get(entity, victim)
            self.catalogue.garble(entity, victim, day)
        elif kind == "withdraw" and entity == "object":
            self.catalogue.withdraw(victim, day)
        else:
            self.catalogue.remove(entity, victim)

    @rule(seed=seeds, count=st.integers(1, 6))
    def the_museum_reloads(self, seed, count):
        random = Random(seed)
        for _ in range(count):
            self.change(random)

    @rule(seed=seeds, above=st.integers(0, 250), are_dated=st.booleans())
    def an_undated_edit_lies_under_other_writes(self, seed, above, are_dated):
        random = Random(seed)
        edited, *others = random.sample(self.readable_ids("party"), 1 + above)
        self.catalogue.put(party(edited, f"Renamed {random.random()}"))
        for key in others:
            record = self.catalogue.get("party", key)
            self.catalogue.put(record, self.site.today if are_dated else None)
        self.run()

    @rule(seed=seeds, done_by_saturday=st.sampled_from([0.3, 0.9, 1]))
    def the_weekly_reload_may_still_be_going_on_saturday(self, seed, done_by_saturday):
        random = Random(seed)
        keys = self.readable_ids("party")
        records = [self.catalogue.get("party", key) for key in keys]
        random.shuffle(records)
        for record in random.sample(records, 20):
            record["name"] = f"Renamed on Friday {random.random()}"
        self.site.now = end_of_last_weekly_reload(self.site.now) + timedelta(days=6)
        cut = int(len(records) * done_by_saturday)
        for part in (records[:cut], records[cut:]):
            for record in part:
                self.catalogue.put(record)
            self.run()

    @rule()
    def the_museum_mends_its_export(self):
        while self.garbled:
            self.catalogue.put(self.garbled.popitem()[1])

    @rule(days=st.sampled_from([0, 1, 1, 1, 20]))
    def a_nightly_run_succeeds(self, days):
        assert self.run(days).exit_code == 0

    @rule(seed=seeds)
    def tombstones_come_and_go(self, seed):
        random = Random(seed)
        returning, purged, new = random.sample(self.readable_ids("object"), 3)
        record = self.catalogue.get("object", returning)
        self.catalogue.withdraw(returning)
        self.catalogue.withdraw(purged)
        self.catalogue.put({"id": returning, "type": "narrative"}, FIRST_DAY)
        gone = {"id": purged, "type": "narrative", "_meta": {"statusCode": "410"}}
        self.catalogue.put(gone, FIRST_DAY)
        self.run()
        self.catalogue.put(record)
        self.catalogue.withdraw(new)
        self.catalogue.remove("object", purged)
        self.catalogue.remove("narrative", purged)
        self.run()

    @rule(seed=seeds, outage_at=st.none() | st.integers(1, 25), reloads=st.booleans())
    def a_run_meets_faults_and_perhaps_a_reload(self, seed, outage_at, reloads):
        random = Random(seed)

        def trouble(request, n):
            if reloads and n < 12 and random.random() < 0.3:
                self.change(random)
            if (outage_at and n >= outage_at) or random.random() < 0.15:
                return html_error(random.choice([200, 404, 502]))
            return None

        self.site.on_request(trouble)
        with suppress(ApiError):
            self.run()

    @rule(
        seed=seeds,
        fault=st.sampled_from(sorted(LASTING_FAULTS)),
        status=st.sampled_from([500, 504, 403, 200]),
        full=st.booleans(),
    )
    def a_lasting_fault_holds_back_no_withdrawal(self, seed, fault, status, full):
        site = self.site
        self.run(0)
        before = set(published_records(site.out))
        withdrawn = Random(seed).choice(self.readable_ids("object"))
        self.catalogue.withdraw(withdrawn, site.today)
        untouched = self.state_of_the_museum()
        self.the_museum_reloads(seed, count=3)
        site.fail(LASTING_FAULTS[fault], status)
        summary = self.run(full=full and not self.since, retries=1)
        after = set(published_records(site.out))
        assert ("object", withdrawn) not in after
        for entity, key in (before & set(live_records(self.catalogue))) - after:
            assert self.catalogue.entries[entity][key] != untouched[entity][key]
        assert (summary.exit_code == 3) is bool(summary.unfinished)

    @rule(seed=seeds)
    def a_failing_page_holds_up_no_distant_removal(self, seed):
        self.run(0)
        keys = [
            key for kind, key in published_records(self.site.out) if kind == "party"
        ]
        failing = Random(seed).randrange(len(keys))
        removed = keys[(failing + len(keys) // 2) % len(keys)]
        self.catalogue.remove("party", removed)
        fail_pages_with(self.site, keys[failing])
        self.run(retries=0)
        if self.site.replica.sorting == "honoured":
            assert ("party", removed) not in published_records(self.site.out)

    @rule(seed=seeds, word=st.sampled_from(["/", "_version_", "datestamp", "sort=id"]))
    def a_cache_gives_old_answers_with_no_age(self, seed, word):
        cache = Cache(self.site)
        cache.fill(allow_deletes=True, since=self.since)
        self.the_museum_reloads(seed, count=6)
        self.run()
        cache.serve(word, {"Date": formatdate(time.time() - 3 * 3600, usegmt=True)})
        self.run(0)
        self.assert_equals_a_fresh_harvest(entity="")

    @rule(seed=seeds)
    def a_proxy_drops_the_dataset(self, seed):
        self.the_museum_reloads(seed, count=3)
        drop_dataset(self.site)
        with patch("harvester.nma.pacing.KEYLESS_RATE", 1000):
            assert self.run(api_key=STAFF_KEY).exit_code == 0

    @rule(seed=seeds)
    def a_short_export_is_held_and_then_mended(self, seed):
        self.run(0)
        watermark, _ = marks(self.site, "party")
        keys = Random(seed).sample(self.readable_ids("party"), 200)
        entries = {key: self.catalogue.entries["party"][key] for key in keys}
        for key in keys:
            self.catalogue.remove("party", key)
        assert self.run(allow_deletes=False).exit_code == 3
        assert marks(self.site, "party")[0] == watermark
        for key, entry in entries.items():
            day = date.fromisoformat(entry.datestamp)
            self.catalogue.put_text("party", key, entry.text, day)

    @rule(at=st.integers(1, 18))
    def a_run_is_asked_to_wait_an_hour(self, at):
        refusal = partial(web.Response, status=429, headers={"Retry-After": "3600"})
        self.site.on_request(lambda request, n: refusal() if n == at else None)
        try:
            self.run(concurrency=1)
        except StopRun:
            assert len(self.site.replica.requests) == at

    @rule(at=st.integers(1, 6))
    def a_run_meets_a_bug_once(self, at):
        calls = itertools.count(1)

        def buggy(*arguments, real=crawler.checkpoint_of):
            return {}["bug"] if next(calls) == at else real(*arguments)

        with patch.object(crawler, "checkpoint_of", buggy):
            self.run()

    @rule(at=st.integers(1, 25))
    def a_run_is_killed(self, at):
        site = self.site
        site.now += timedelta(days=1)
        given = (
            site.out,
            site.replica.url,
            site.now.isoformat(),
            str(self.since or ""),
        )
        with subprocess.Popen([sys.executable, "-c", HARVEST_AT, *given]) as process:
            site.on_request(lambda request, n: process.kill() if n == at else None)
            assert process.wait(60) in (0, -9)
        site.calm()

    @rule(given=st.sampled_from([{"since": "2024"}, {"only": "party"}]))
    def someone_runs_a_part(self, given):
        self.run(**given)

    def teardown(self):
        try:
            if hasattr(self, "since"):
                assert self.run().exit_code == 0
        finally:
            self.serving.__exit__(None, None, None)
            self.folder.cleanup()


@pytest.mark.parametrize("histories", [1, slow(int(os.environ.get("HISTORIES", "15")))])
def test_every_history_converges(histories):
    chosen = settings(max_examples=histories, stateful_step_count=12)
    run_state_machine_as_test(History, settings=chosen)
