"""Bits are flipped anywhere in a folder. No damage may be published in silence."""

import os
import shutil
import sqlite3
from contextlib import closing
from random import Random

import pytest

import harvester
from harvester.errors import HarvestError
from harvester.replica.catalogue import Catalogue
from tests.support import (
    BASE,
    by_id,
    cli,
    html_error,
    manifest,
    replay,
    shard_bytes,
    slow,
)

pytestmark = pytest.mark.slow


TRIALS = 6


def flip(path, offset, bit):
    with path.open("r+b") as stream:
        stream.seek(offset)
        (byte,) = stream.read(1)
        stream.seek(offset)
        stream.write(bytes([byte ^ (1 << bit)]))


def sql(site, statement):
    with closing(sqlite3.connect(site.out / "store.sqlite")) as db, db:
        return db.execute(statement).fetchall()


def page_of(site, name):
    """The offset and bytes of the first leaf of a table or index."""
    ((size,),) = sql(site, "PRAGMA page_size")
    ((number,),) = sql(
        site, f"SELECT rootpage FROM sqlite_master WHERE name = '{name}'"
    )
    data = (site.out / "store.sqlite").read_bytes()
    while True:
        page = data[(number - 1) * size : number * size]
        is_leaf = page[0] in (10, 13)
        if is_leaf:
            return (number - 1) * size, page
        first_cell = int.from_bytes(page[12:14])
        number = int.from_bytes(page[first_cell : first_cell + 4])


def flip_in(site, name, text, bit=0):
    start, page = page_of(site, name)
    flip(site.out / "store.sqlite", start + page.index(text) + len(text) - 1, bit)


def flip_anywhere(out, random):
    """Half of the flips go to the store, which is the one file that is precious."""
    files = [path for path in sorted(out.rglob("*")) if path.is_file()]
    path = random.choice([out / "store.sqlite", random.choice(files)])
    data = path.read_bytes()
    if not any(data):
        return "nothing"
    while True:
        offset = random.randrange(len(data))
        if random.random() < 0.3:
            # A page's header and its list of cells are small, but matter most.
            offset = offset - offset % 16384 + random.randrange(40)
        # Most of a small database is unused space.
        if offset < len(data) and any(data[offset : offset + 4]):
            bit = random.randrange(8)
            flip(path, offset, bit)
            return f"{path.name}, byte {offset}, bit {bit}"


def change_the_catalogue(site):
    objects = site.catalogue.live_ids("object")
    for record_id in objects[:20]:
        site.edit("object", record_id, title="Edited")
    site.catalogue.withdraw(objects[-1], site.today)
    site.catalogue.remove("party", site.catalogue.live_ids("party")[0])


def files_of(site):
    current = site.out / "current"
    files = (path for path in current.rglob("*") if path.is_file())
    return {str(path.relative_to(current)): path.read_bytes() for path in files}


def run_or_explain(site, days_later):
    """False if the run failed, as it may if it says why and keeps the snapshot."""
    before = files_of(site)
    try:
        site.harvest(days_later)
    except HarvestError as error:
        assert "damaged" in str(error)
        assert "delete" not in str(error).lower()
        assert files_of(site) == before
        return False
    return True


SEEDS = range(int(os.environ.get("DAMAGE_SEEDS", "8")))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_snapshot_is_right_or_the_run_says_what_is_damaged(harvested, seed):
    site = harvested
    cli("search", "bark", "--out", site.out)
    sound = site.out.with_name("sound")
    site.out.rename(sound)
    first_night = site.now
    change_the_catalogue(site)
    right = site.fresh_shards()
    random = Random(seed)
    for _ in range(TRIALS):
        shutil.rmtree(site.out, ignore_errors=True)
        shutil.copytree(sound, site.out, symlinks=True)
        site.now = first_night
        copy = by_id(site.out)
        print("Flipped", flip_anywhere(site.out, random))
        damaged = files_of(site)

        if run_or_explain(site, days_later=1):
            # A damaged shard that the night did not touch waits for the weekly check.
            for path, data in shard_bytes(site.out).items():
                assert data in (right[path], damaged[path])
        if run_or_explain(site, days_later=7):
            assert shard_bytes(site.out) == right
            assert replay({}, harvester.changes(site.out)) == by_id(site.out)
            assert replay(copy, harvester.changes(site.out)) == by_id(site.out)
            assert cli("search", "edited", "--json", "--out", site.out).stdout


def test_a_damaged_reference_hides_no_image(harvested):
    with closing(sqlite3.connect(harvested.out / "store.sqlite")) as db, db:
        db.execute("UPDATE records SET open_images = replace(open_images, 'MA', 'MB')")
    change_the_catalogue(harvested)
    (warning,) = harvested.harvest().warnings
    assert "was damaged" in warning
    harvested.assert_same_bytes()


@pytest.mark.parametrize("run", ["night", "full", "rebuild"])
def test_a_flipped_bit_in_an_index_drops_no_record(harvested, run):
    flip_in(harvested, "documents_by_id", BASE.encode() + b"c", bit=4)
    if run != "rebuild":
        harvested.edit("collection", harvested.catalogue.live_ids("collection")[0])
        change_the_catalogue(harvested)
    summary = harvested.harvest(full=run == "full", rebuild=run == "rebuild")
    (warning,) = summary.warnings
    assert "store.sqlite was damaged" in warning
    assert "documents_by_id" in warning
    assert summary.exit_code == 0
    assert summary.created == 0
    harvested.assert_same_bytes()
    assert harvested.harvest(days_later=7).warnings == []


@pytest.mark.parametrize(
    ("index", "entry"),
    [("documents_by_id", f"{BASE}object/7"), ("records_by_id", "object7")],
)
def test_a_flipped_bit_in_an_index_hides_no_withdrawal(site, index, entry):
    site.replica.catalogue = Catalogue(
        {"id": str(n), "type": "object", "title": "Mug"} for n in range(1, 10)
    )
    site.harvest()
    flip_in(site, index, entry.encode(), bit=3)
    site.catalogue.withdraw("7", site.today)
    assert "was mended" in site.harvest().warnings[0]
    assert f"{BASE}object/7" not in by_id(site.out)


@pytest.mark.parametrize("command", ["harvest", "status"])
def test_a_damaged_name_in_the_schema_is_called_damage(harvested, command):
    store = harvested.out / "store.sqlite"
    flip(store, store.read_bytes().index(b"changes_by_run"), bit=7)
    arguments = harvested.flags
    if command == "status":
        arguments = ["status", "--out", harvested.out]
    assert "store.sqlite is damaged" in cli(*arguments, expect=1).err


@pytest.mark.parametrize(
    "harm",
    [
        "UPDATE reads SET started = replace(started, 'T', 'U')",
        slow("UPDATE spans SET holes = '['"),
    ],
)
def test_a_damaged_checkpoint_does_not_block_the_night(harvested, harm):
    harvested.on_request(lambda request, n: html_error(401) if n > 14 else None)
    with pytest.raises(HarvestError):
        harvested.harvest(full=True)
    harvested.calm()
    sql(harvested, harm)
    assert "was mended" in harvested.harvest().warnings[0]
    harvested.assert_same_bytes()


def test_a_damaged_time_of_an_old_run_dates_no_later_snapshot(harvested):
    harvested.harvest()
    sql(harvested, "UPDATE runs SET published = '3' || published WHERE run = 1")
    harvested.harvest()
    assert manifest(harvested.out)["published"].startswith(str(harvested.today))


@pytest.mark.parametrize(
    "harm",
    [
        "UPDATE documents SET body = substr(body, 1, 40) WHERE n = 9",
        slow("UPDATE documents SET id = id || 'x' WHERE n = 9"),
        slow("DELETE FROM documents WHERE n = 9"),
        slow("UPDATE records SET source = x'00' || source WHERE n = 9"),
        slow("UPDATE records SET id = CAST(x'ff' AS TEXT) WHERE n = 9"),
        slow("UPDATE records SET yields = x'00' WHERE n = 9"),
        slow("DELETE FROM records WHERE n = 9"),
        slow("UPDATE shared SET users = 1"),
        slow("UPDATE changes SET id = id || 'x' WHERE seq = 9"),
        slow("UPDATE changes SET type = CAST(x'ff' AS TEXT) WHERE seq = 9"),
        slow("UPDATE entities SET watermark = 'x' || watermark"),
        slow("UPDATE runs SET summary = '{'"),
        slow("DROP INDEX deletions"),
        slow("REPLACE INTO facts VALUES ('first day: party', 'x')"),
    ],
)
def test_the_weekly_inspection_mends_it_and_consumers_carry_on(harvested, harm):
    copy = by_id(harvested.out)
    cursor = manifest(harvested.out)["cursor"]
    sql(harvested, harm)
    change_the_catalogue(harvested)
    (warning,) = harvested.harvest(days_later=7).warnings
    assert "was mended" in warning
    harvested.assert_same_bytes()
    assert replay(copy, harvester.changes(harvested.out, cursor)) == by_id(
        harvested.out
    )
    assert replay({}, harvester.changes(harvested.out)) == by_id(harvested.out)
    assert harvested.harvest(days_later=7).warnings == []


@pytest.mark.parametrize(
    "harm", ["UPDATE records SET source = x'00'", "DELETE FROM records"]
)
def test_a_lost_record_is_fetched_before_anything_is_published(harvested, harm):
    before = shard_bytes(harvested.out)
    sql(harvested, f"{harm} WHERE n = 9")
    for partial in ({"rebuild": True}, {"since": "2024"}, {"only": "place"}):
        with pytest.raises(HarvestError, match=r"damaged.*Run `harvest` once"):
            harvested.harvest(**partial)
    assert len(cli("export", "--out", harvested.out).stdout) > 100_000
    summary = harvested.harvest()
    assert summary.created + summary.updated + summary.deleted == 0
    assert shard_bytes(harvested.out) == before


@pytest.mark.parametrize("holder", ["store", "manifest"])
def test_a_flipped_bit_in_the_base_uri_changes_no_id(harvested, holder):
    harvested.harvest(base_uri="https://example.org/nma/")
    before = shard_bytes(harvested.out)
    if holder == "store":
        flipped = "replace(value, 'nma', 'nmc')"
        sql(harvested, f"UPDATE facts SET value = {flipped} WHERE name = 'base_uri'")
    else:
        path = harvested.out / "current" / "manifest.json"
        path.write_text(path.read_text().replace("org/nma/", "org/nmc/"))
    harvested.harvest()
    assert shard_bytes(harvested.out) == before


def test_a_damaged_shard_is_written_again_within_a_week_and_named(harvested):
    before = shard_bytes(harvested.out)
    name = next(iter(before))
    flip(harvested.out / "current" / name, 100, 0)
    warnings = [each for _ in range(7) for each in harvested.harvest().warnings]
    assert len(warnings) == 1
    assert f"written again: {name}." in warnings[0]
    assert shard_bytes(harvested.out) == before


def test_the_real_records_give_no_false_alarm(tmp_path, records_folder):
    cli("demo", "--records", records_folder, "--out", tmp_path)
    assert '"warnings":[]' in cli("rebuild", "--out", tmp_path, "--json").out
