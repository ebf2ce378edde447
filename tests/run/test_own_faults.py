"""Bugs of our own are logged where they are, and never with a record's text."""

import json
import logging
import sqlite3
from contextlib import closing

import pytest

from harvester.errors import HarvestError, InternalError
from harvester.mapping import packer
from harvester.store.packing import Codec
from harvester.store.records import Records
from tests.support import BASE, by_id, files_holding, logged, party, shard_bytes

pytestmark = pytest.mark.slow


SECRET = "Zyxwv" + "secret"


@pytest.fixture(autouse=True)
def all_events(caplog):
    caplog.set_level(logging.INFO, "harvester")


def fail_to_remove(monkeypatch, times):
    real = Records.remove
    left = [times]

    def remove(self, run, entity, ids, *rest, **options):
        if ids and left[0]:
            left[0] -= 1
            return {}[SECRET]
        return real(self, run, entity, ids, *rest, **options)

    monkeypatch.setattr(Records, "remove", remove)


@pytest.mark.parametrize("days", [1, 7], ids=["nightly", "after an inspection"])
def test_a_bug_that_strikes_once_is_logged_and_costs_no_withdrawal(
    harvested, monkeypatch, caplog, days
):
    harvested.catalogue.withdraw(harvested.catalogue.live_ids("object")[0])
    fail_to_remove(monkeypatch, times=1)
    summary = harvested.harvest(days)
    harvested.assert_same_records()
    (event,) = logged(caplog, "bug")
    assert event["traceback"].startswith("Traceback (most recent call last):")
    assert event["traceback"].endswith("KeyError")
    assert event["location"].startswith("harvester/sync/crawler.py:")
    (warning,) = summary.warnings
    assert f"KeyError at {event['location']}" in warning
    assert "damage" not in caplog.text + warning
    assert SECRET not in caplog.text + warning


def test_one_that_lasts_fails_the_run_in_plain_words(harvested, monkeypatch, caplog):
    before = shard_bytes(harvested.out)
    harvested.catalogue.withdraw(harvested.catalogue.live_ids("object")[0])
    fail_to_remove(monkeypatch, times=100)
    with pytest.raises(
        InternalError, match=r"KeyError at harvester/.*report"
    ) as raised:
        harvested.harvest()
    assert raised.value.__suppress_context__
    assert shard_bytes(harvested.out) == before
    assert SECRET not in caplog.text
    assert files_holding(harvested.out, SECRET.encode()) == []


def test_mending_is_not_called_done_until_a_run_has_published(harvested):
    with closing(sqlite3.connect(harvested.out / "store.sqlite")) as db, db:
        db.execute("UPDATE records SET source = x'00' WHERE n = 9")
    harvested.replica.outage = "solr down"
    with pytest.raises(HarvestError):
        harvested.harvest(7)
    with closing(sqlite3.connect(harvested.out / "store.sqlite")) as db:
        (stored,) = db.execute("SELECT summary FROM runs ORDER BY run DESC").fetchone()
    (warning,) = json.loads(stored)["warnings"]
    assert "is damaged" in warning
    assert "was mended" not in warning
    harvested.replica.outage = None
    assert "was mended" in harvested.harvest().warnings[0]
    assert harvested.harvest().warnings == []


@pytest.fixture
def broken_mapping(monkeypatch):
    """It trips on any party called SECRET, until `undo` is called."""
    real = packer.map_record

    def faulty(record, *rest):
        if record.get("name") == SECRET:
            raise KeyError(record["name"])
        return real(record, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(packer, "map_record", faulty)
        yield patch


@pytest.mark.parametrize("has_earlier_copy", [False, True])
def test_a_mended_mapping_brings_a_rejected_record_back_with_no_request(
    harvested, broken_mapping, caplog, has_earlier_copy
):
    uri = f"{BASE}party/77"
    if has_earlier_copy:
        harvested.catalogue.put(party(77, "Earlier"))
        harvested.harvest()
    harvested.catalogue.put(party(77, SECRET))
    assert harvested.harvest().quarantined == 1
    assert logged(caplog, "quarantined")[0]["location"].startswith("harvester/mapping/")
    assert "in faulty" in logged(caplog, "quarantined")[0]["traceback"]
    assert SECRET not in caplog.text

    assert harvested.harvest(rebuild=True).quarantined == 1
    assert uri not in by_id(harvested.out)
    broken_mapping.undo()
    assert harvested.harvest(rebuild=True).quarantined == 0
    assert harvested.replica.requests == []
    assert by_id(harvested.out)[uri]["_label"] == SECRET
    harvested.assert_same_bytes()


@pytest.mark.usefixtures("no_secure_delete")
@pytest.mark.parametrize("change", ["removed", "edited", "garbled"])
def test_a_rejected_source_is_erased_like_any_other(harvested, broken_mapping, change):
    harvested.catalogue.put(party(77, SECRET))
    harvested.harvest()
    with closing(sqlite3.connect(harvested.out / "store.sqlite")) as db:
        (frame,) = db.execute("SELECT source FROM quarantine").fetchone()
        sql = "SELECT value FROM facts WHERE name = 'dictionary'"
        assert SECRET.encode() in Codec(*db.execute(sql).fetchone()).unpack(frame)

    if change == "removed":
        harvested.catalogue.remove("party", "77")
    elif change == "edited":
        harvested.catalogue.put(party(77))
    else:
        harvested.catalogue.garble("party", "77")
    harvested.harvest()
    assert files_holding(harvested.out, frame[-20:]) == []
    broken_mapping.undo()
    assert harvested.harvest(rebuild=True).created == 0
