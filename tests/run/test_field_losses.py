"""A reload that keeps the records and takes their content is pointed out, once."""

import asyncio
import json
import shutil
import sqlite3
import time
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime
from random import Random

import pytest

from harvester.errors import HarvestError
from harvester.replica.catalogue import Catalogue
from harvester.report.status import read_status
from harvester.run import after_publishing, field_losses
from harvester.snapshot.store_reading import read_store
from tests.support import cli, html_error
from transforms.filled import KNOWN_FIELDS, filled_fields
from transforms.model import ENTITIES

pytestmark = pytest.mark.slow


MAKER = [{"id": "7", "type": "Person", "title": "Alda Fenwick", "roleName": "Artist"}]
BARE = [{"id": "", "roleName": "Artist"}]
HALVED = "makers: 50% of objects had one, now 25%"


def thing(number, **fields):
    return {"id": str(number), "type": "object", "title": "Paddle", **fields}


def stock(site, makers=100, others=100):
    records = [thing(n, creator=MAKER) for n in range(makers)]
    records += [thing(1000 + n) for n in range(others)]
    site.replica.catalogue = Catalogue(records)


@pytest.fixture
def museum(site, first_harvest):
    """Harvested once. Objects 0 to 99 have a maker, and as many more have none."""
    stock(site)
    return first_harvest(site.catalogue)


def set_makers(site, numbers, value=BARE):
    for number in numbers:
        site.edit("object", str(number), creator=value)


def status(site):
    return read_status(site.settings(), site.now)


def sql(site, statement):
    with closing(sqlite3.connect(site.out / "store.sqlite")) as db, db:
        db.execute(statement)


def forget_counts(site):
    """Leaves the store as release 1.1 would have."""
    sql(site, "DELETE FROM facts WHERE name GLOB 'field_*' OR name = 'mapping'")


def assert_counts_are_true(site):
    fields = status(site)["fields"]
    for entity in ENTITIES:
        expected = Counter()
        for record_id in site.catalogue.live_ids(entity):
            record = site.catalogue.get(entity, record_id)
            expected.update(filled_fields(record, entity))
        counted = {name: row["filled"] for name, row in fields.get(entity, {}).items()}
        assert Counter(counted) == expected


def assert_warns_once(site, **given):
    summary = site.harvest(**given)
    assert (summary.exit_code, summary.outcome) == (3, "attention")
    (message,) = summary.attention
    assert HALVED in message
    assert site.harvest().exit_code == 0
    assert_counts_are_true(site)


def fetch_without_publishing(site, monkeypatch):
    async def fail(*arguments, **options):
        raise HarvestError("No space left")

    with monkeypatch.context() as patch:
        patch.setattr("harvester.run.update.publish", fail)
        with pytest.raises(HarvestError):
            site.harvest()


def test_bare_makers_are_published_with_one_warning(museum):
    set_makers(museum, range(50))
    summary = museum.harvest()
    assert (summary.exit_code, summary.updated) == (3, 50)
    (message,) = summary.attention
    assert f"{HALVED} (run 2 found `creator` emptied in 50 records)." in message
    assert "harvest --full" in message
    assert museum.harvest().exit_code == 0
    museum.assert_same_bytes()


def test_a_purge_of_images_that_only_a_full_read_finds(harvested):
    for record_id in harvested.catalogue.live_ids("object"):
        harvested.edit("object", record_id, dated=False, hasVersion=[])
    (message,) = harvested.harvest(full=True).attention
    assert " images: " in message
    assert "of objects had one, now 0%" in message


def test_status_and_metrics_show_the_share_its_change_and_the_loss(museum, tmp_path):
    set_makers(museum, range(50))
    museum.edit("object", "0", zyxwv="A key of the record's own")
    museum.harvest()
    museum.harvest(metrics_file=tmp_path / "metrics")
    printed = cli("status", "--out", museum.out, "--json").out
    state = json.loads(printed)
    assert state["fields"]["object"]["creator"] == {
        "label": "makers",
        "records": 200,
        "filled": 50,
        "share": 0.25,
        "last_change": {"run": 2, "before": 0.5},
    }
    assert state["fields"]["object"]["title"]["last_change"] is None
    assert [loss["field"] for loss in state["field_losses"]] == ["creator"]
    assert HALVED in cli("status", "--out", museum.out).out

    metrics = (tmp_path / "metrics").read_text()
    labels = '{entity="object",field="creator"}'
    assert {
        f"nma_harvest_field_share{labels} 0.25",
        f"nma_harvest_field_previous_share{labels} 0.5",
        f"nma_harvest_field_changed_run{labels} 2.0",
        f"nma_harvest_field_emptied_records{labels} 50.0",
    } <= set(metrics.splitlines())
    assert "zyxwv" not in metrics + printed


@pytest.mark.parametrize("ending", ["made good", "grown old"])
def test_a_loss_is_not_shown_for_ever(museum, ending):
    set_makers(museum, range(50))
    museum.harvest()
    museum.harvest(days_later=29)
    assert status(museum)["field_losses"]
    if ending == "made good":
        set_makers(museum, range(49), MAKER)
        assert museum.harvest().exit_code == 0
    else:
        assert museum.harvest(days_later=2).exit_code == 0
    assert status(museum)["field_losses"] == []


@pytest.mark.parametrize(
    ("makers", "others", "emptied", "exit_code"),
    [
        (150, 50, 30, 3),
        (150, 50, 29, 0),
        (40, 60, 20, 3),
        (40, 60, 19, 0),
        (99, 0, 99, 0),
        (25, 225, 25, 3),
        (24, 226, 24, 0),
    ],
)
def test_only_a_large_loss_of_a_common_field_in_a_large_folder_counts(
    site, makers, others, emptied, exit_code
):
    stock(site, makers, others)
    site.harvest()
    set_makers(site, range(emptied))
    assert site.harvest().exit_code == exit_code


def test_records_that_arrive_or_leave_are_no_loss(museum):
    for number in range(2000, 2200):
        museum.catalogue.put(thing(number, creator=BARE), museum.today)
    assert museum.harvest().exit_code == 0
    for number in range(60):
        museum.catalogue.withdraw(str(number), museum.today)
    assert museum.harvest().exit_code == 0
    assert_counts_are_true(museum)


def test_a_folder_that_grows_to_complete_has_lost_nothing(site):
    stock(site, makers=120, others=200)
    set_makers(site, range(120), MAKER)
    site.harvest(since=str(site.today), only="object")
    assert status(site)["fields"]["object"]["creator"]["share"] == 1
    assert site.harvest().exit_code == 0
    assert_counts_are_true(site)


def test_mapping_again_changes_no_count(museum):
    before = status(museum)["fields"]
    assert museum.harvest(rebuild=True).exit_code == 0
    assert museum.harvest(base_uri="https://example.org/").exit_code == 0
    assert status(museum)["fields"] == before


@pytest.mark.parametrize("rebuild", [False, True])
def test_the_run_that_publishes_a_loss_warns_of_it(museum, monkeypatch, rebuild):
    set_makers(museum, range(50))
    fetch_without_publishing(museum, monkeypatch)
    assert status(museum)["fields"]["object"]["creator"]["share"] == 0.5
    assert_warns_once(museum, rebuild=rebuild)


def test_a_loss_that_is_made_good_before_it_is_published_is_none(museum, monkeypatch):
    set_makers(museum, range(50))
    fetch_without_publishing(museum, monkeypatch)
    set_makers(museum, range(50), MAKER)
    assert museum.harvest().exit_code == 0


def stored_makers(site):
    with read_store(site.out) as (store, _):
        return store.field_counts.read().filled["object"]["creator"]


def test_a_loss_outlives_a_kill(museum):
    was_killed = False

    async def hold_media(request, number):
        while request.path == "/media" and not was_killed:
            await asyncio.sleep(0.01)

    museum.now = datetime.now(UTC)
    set_makers(museum, range(50))
    museum.on_request(hold_media)
    with museum.start() as process:
        try:
            deadline = time.monotonic() + 60
            while stored_makers(museum) > 50:
                assert time.monotonic() < deadline
                time.sleep(0.01)
        finally:
            process.kill()
            was_killed = True
    assert status(museum)["run"] == 1
    assert_warns_once(museum)


@pytest.mark.parametrize(
    ("module", "step"), [(field_losses, "_next_shares"), (after_publishing, "scrub")]
)
def test_a_run_that_dies_after_publishing_leaves_the_warning_to_the_next(
    museum, monkeypatch, module, step
):
    def die(*arguments):
        raise HarvestError("Stopped")

    set_makers(museum, range(50))
    with monkeypatch.context() as patch:
        patch.setattr(module, step, die)
        with pytest.raises(HarvestError):
            museum.harvest()
    assert status(museum)["run"] == 2
    assert_warns_once(museum)


def test_a_store_with_no_counts_is_readable_and_gives_the_baseline(museum):
    forget_counts(museum)
    assert status(museum)["fields"] == {}
    cli("status", "--out", museum.out)
    assert (
        "next harvest counts" in cli("report", "--out", museum.out, "--file", "-").out
    )
    set_makers(museum, range(50))
    assert_warns_once(museum)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE records SET source = x'00' WHERE id = '99'",
        "UPDATE records SET source = x'00' WHERE id = '1000'",
        "UPDATE facts SET value = substr(value, 1, 40) WHERE name = 'field_counts'",
        "UPDATE facts SET value = CAST(value AS TEXT) WHERE name = 'field_counts'",
        "UPDATE facts SET value = 7 WHERE name = 'field_shares'",
    ],
)
def test_a_loss_is_noticed_on_the_night_of_damage(museum, damage):
    sql(museum, damage)
    set_makers(museum, range(50))
    museum.edit("object", "99", title="Edited")
    assert_warns_once(museum, full="1000" in damage)


def test_a_loss_does_not_keep_a_restored_store_from_catching_up(museum, tmp_path):
    shutil.copy(museum.out / "store.sqlite", tmp_path / "backup")
    museum.harvest()
    shutil.copy(tmp_path / "backup", museum.out / "store.sqlite")
    set_makers(museum, range(50))
    assert_warns_once(museum)


def test_the_counts_follow_any_history(harvested):
    site = harvested
    random = Random(1)
    for night in range(2):
        for entity in ENTITIES:
            edited, removed, garbled = random.sample(site.catalogue.live_ids(entity), 3)
            emptied = random.choice(sorted(KNOWN_FIELDS[entity]))
            site.edit(entity, edited, **{emptied: ""})
            if entity == "object":
                site.catalogue.withdraw(removed, site.today)
                kept = site.catalogue.get(entity, garbled)
                site.catalogue.garble(entity, garbled, site.today)
            elif entity == "party":
                site.catalogue.remove(entity, removed)
        site.on_request(lambda request, n: html_error(503) if n > 8 else None)
        with pytest.raises(HarvestError):
            site.harvest(full=night == 1)
        site.calm()
        site.harvest()
        site.catalogue.put(kept | {"description": "Mended"}, site.today)
        assert site.harvest().attention == []
        assert_counts_are_true(site)


def test_the_records_that_still_lack_lost_content_are_listed_by_id_only(
    museum, tmp_path
):
    set_makers(museum, [99])
    museum.harvest()
    set_makers(museum, range(50))
    museum.harvest()
    set_makers(museum, [0], MAKER)
    museum.catalogue.withdraw("1")
    museum.harvest()

    cli("report", "--out", museum.out, "--file", tmp_path / "list.csv")
    lines = (tmp_path / "list.csv").read_text("utf-8-sig").splitlines()
    lost = [line for line in lines if "content-lost" in line]
    assert lost == [f"object,{n},,,content-lost,creator,," for n in range(2, 50)]
    page = cli("report", "--out", museum.out, "--file", "-").out
    assert ", ".join(map(str, range(2, 50))) in page
