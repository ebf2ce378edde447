"""Steps of the store that a whole harvest would mend or hide if they were wrong."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from harvester.mapping.packer import Packer
from harvester.snapshot.history import current_snapshot
from harvester.snapshot.published import open_published
from harvester.store import opening
from harvester.store.checkpoints import Checkpoint
from harvester.store.scrubbing import NEEDS_SCRUBBING, mark_for_scrubbing, scrub
from harvester.store.store import open_store
from tests.support import BASE, manifest
from transforms.rules import Options, built_in_rules

NOW = datetime(2030, 1, 1, tzinfo=UTC)
PAGE = Checkpoint(
    start=0, size=1, total=1, first="1", last="1", ascending=True, holes={}
)


@pytest.fixture
def store(harvested):
    with open_store(harvested.out) as opened:
        yield opened


def sealed_run(store):
    run = store.runs.begin("update", NOW, after=0)
    party = store.records.listed_ids("party")[0]
    with store.db.transaction():
        store.records.remove(run, "party", [party])
    store.runs.seal(run, store.runs.publication_time(NOW), BASE, search_version=1)
    return run


def test_a_resumed_read_says_nothing_of_records_that_came_after_it_began(store):
    store.checkpoints.save(store.checkpoints.begin("party", "made up", NOW), PAGE, [])
    (state,) = set(store.db.column("SELECT state FROM records WHERE entity='party'"))
    store.db.execute("UPDATE reads SET last_record = 0")
    resumed = store.checkpoints.find("party", "made up")
    assert store.checkpoints.unseen(resumed, "party", state) == []
    assert store.checkpoints.unseen(replace(resumed, resumed=False), "party", state)


@pytest.mark.parametrize("keep_seen", [True, False])
def test_a_new_pass_forgets_what_was_seen_unless_it_is_told_not_to(store, keep_seen):
    read = store.checkpoints.begin("party", "text=*", NOW)
    store.checkpoints.save(read, PAGE, ["1"])
    store.checkpoints.next_pass(read, keep_seen)
    assert store.checkpoints.count_seen(read) == keep_seen


def test_a_run_that_never_reached_current_leaves_no_changes_in_the_log(store):
    published = store.runs.published
    run = sealed_run(store)
    assert store.runs.count_changes(run)["Delete"] == 1
    store.runs.confirm(run_in_manifest=published)
    assert store.db.column("SELECT id FROM changes WHERE run = ?", (run,)) == []


def test_an_unfinished_full_read_outlasts_a_run_that_publishes(store):
    store.checkpoints.begin("party", "text=*", NOW)
    store.runs.confirm(run_in_manifest=sealed_run(store))
    assert store.checkpoints.unfinished() == ["party"]


def test_the_time_of_publication_never_goes_back(store, harvested):
    long_ago = NOW - timedelta(days=10_000)
    assert store.runs.publication_time(long_ago) == manifest(harvested.out)["published"]


def test_a_scrub_that_a_reader_blocks_is_still_owed(store, harvested):
    mark_for_scrubbing(store.db)
    store.db.execute("PRAGMA busy_timeout = 0")
    with opening.reading(harvested.out / "store.sqlite"):
        assert not asyncio.run(scrub(store.db))
    assert store.db.fact(NEEDS_SCRUBBING)


def test_a_record_that_is_removed_leaves_the_quarantine(harvested):
    party = harvested.catalogue.live_ids("party")[0]
    with open_store(harvested.out) as store, store.db.transaction():
        store.records.set_aside(1, "party", party, "made up")
        assert store.quarantine.entries()
        store.records.remove(1, "party", [party], None)
        assert store.quarantine.entries() == []


def test_a_snapshot_of_some_entities_is_not_complete(site):
    site.harvest(only="party")
    assert manifest(site.out)["complete"] is False


def test_a_reader_does_not_see_what_a_failed_run_staged(harvested):
    with open_store(harvested.out) as store:
        next_run = store.runs.published + 1
        uri = BASE + "party/" + store.records.listed_ids("party")[0]
        store.db.execute("UPDATE documents SET added = ? WHERE id = ?", (next_run, uri))
    with open_published(harvested.out) as view:
        assert not view.has(uri)


def test_another_history_with_the_same_run_and_time_is_told_apart(store, harvested):
    snapshot = current_snapshot(harvested.out)
    assert not snapshot.is_ahead_of(store)
    assert snapshot._replace(cursor="1-000000000000-1").is_ahead_of(store)


def test_a_rejected_source_that_is_released_is_to_be_scrubbed(store):
    store.records.set_aside(1, "party", "77", "made up")
    store.quarantine.set_source("party", "77", b"made up")
    assert not store.db.fact(NEEDS_SCRUBBING)
    store.quarantine.release("party", ["77"])
    assert store.db.fact(NEEDS_SCRUBBING)


def test_saving_a_record_again_as_it_was_needs_no_scrub(store):
    """Pages overlap, so a first harvest saves some records twice."""
    sources = next(store.records.sources("party", max_records=3, max_bytes=10**6))
    packer = Packer(Options(built_in_rules()), store.codec.dictionary)
    store.records.save(2, "party", packer.map("party", sources))
    assert not store.db.fact(NEEDS_SCRUBBING)
