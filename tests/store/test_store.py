import json
import sqlite3
import threading
import time
from contextlib import closing
from hashlib import sha256

import pytest

import harvester
from harvester.engines.notes import all_notes
from harvester.errors import SettingsError, StorageError
from harvester.settings.filters import Filter
from harvester.snapshot.store_reading import read_store
from harvester.store import opening, schema
from harvester.store.packing import Codec
from harvester.store.store import open_store
from tests.support import cli, files_holding, manifest, shard_bytes

SECRET = "zyxwvsecret"


def sql(site, statement):
    with closing(sqlite3.connect(site.out / "store.sqlite")) as db, db:
        return db.execute(statement).fetchall()


@pytest.mark.usefixtures("no_secure_delete")
@pytest.mark.parametrize("how", ["withdrawn", "silent", "edited"])
@pytest.mark.slow
def test_removed_text_leaves_no_byte_behind_even_compressed(site, how):
    fields = {
        "title": SECRET,
        "medium": [SECRET],
        "location": [SECRET],
        "surprise": SECRET,
    }
    dates = [{"startDate": "1900", "roleName": "Date of event", "description": SECRET}]
    site.catalogue.put(
        {
            "id": "1500",
            "type": "object",
            **fields,
            "temporal": dates,
            "additionalType": ["Prints"],
        }
    )
    site.harvest()
    assert SECRET in cli("search", SECRET, "--out", site.out).out
    with read_store(site.out) as (store, _):
        frames = store.db.column(
            "SELECT body FROM documents "
            "UNION ALL SELECT source FROM records WHERE source NOT NULL"
        )
        frames = [
            frame for frame in frames if SECRET.encode() in store.codec.unpack(frame)
        ]
    with closing(sqlite3.connect(site.out / "search.sqlite")) as db:
        frames += [
            body
            for (body,) in db.execute("SELECT body FROM bodies")
            if SECRET.encode() in Codec().unpack(body)
        ]
    assert len(frames) == 7
    assert all(files_holding(site.out, frame[-40:]) for frame in frames)

    if how == "withdrawn":
        site.catalogue.withdraw("1500", site.today)
    elif how == "silent":
        site.catalogue.remove("object", "1500")
    else:
        site.catalogue.put({"id": "1500", "type": "object", "title": "Plain"})
    site.harvest()
    site.harvest()
    for trace in (SECRET[2:].encode(), *(frame[-40:] for frame in frames)):
        assert files_holding(site.out, trace) == []


@pytest.mark.slow
def test_a_long_read_keeps_its_view_and_only_delays_the_erasing(harvested):
    reader = harvester.changes(harvested.out)
    first = next(reader)
    before = {doc["id"] for doc in harvester.documents(harvested.out)}
    harvested.catalogue.withdraw(
        harvested.catalogue.live_ids("object")[-1], harvested.today
    )
    summary = harvested.harvest()
    assert summary.exit_code == 0
    assert "next run erases" in summary.warnings[0]
    assert {change["document"]["id"] for change in (first, *reader)} == before
    assert harvested.harvest().warnings == []


def test_a_newer_store_is_refused_untouched(harvested):
    sql(harvested, "PRAGMA user_version = 99")
    before = (harvested.out / "store.sqlite").read_bytes()
    for command in (harvested.flags, ["status", "--out", harvested.out]):
        assert "Upgrade nma-harvester" in cli(*command, expect=1).err
    assert (harvested.out / "store.sqlite").read_bytes() == before


def test_a_store_is_migrated_step_by_step_and_a_failed_step_changes_nothing(
    harvested, monkeypatch
):
    steps = schema.MIGRATIONS
    monkeypatch.setattr(
        schema,
        "MIGRATIONS",
        (*steps, "CREATE TABLE later (x); SELECT no_such_function();"),
    )
    with pytest.raises(StorageError):
        harvested.harvest()
    assert sql(harvested, "PRAGMA user_version") == [(len(steps),)]
    monkeypatch.setattr(schema, "MIGRATIONS", (*steps, "CREATE TABLE later (x);"))
    assert harvested.harvest().created == 0
    assert sql(harvested, "PRAGMA user_version") == [(len(steps) + 1,)]


@pytest.mark.parametrize("damage", ["header", "pages", "truncated"])
def test_a_damaged_store_says_what_to_do_and_doing_it_works(harvested, damage):
    path = harvested.out / "store.sqlite"
    before = shard_bytes(harvested.out)
    data = path.read_bytes()
    half = len(data) // 2
    path.write_bytes(
        {
            "header": b"x" * 99 + data[99:],
            "pages": data[:half] + b"\xff" * half,
            "truncated": data[:half],
        }[damage]
    )
    error = cli(*harvested.flags, "--full", expect=1).err
    assert f"{path} is damaged" in error
    assert "move store.sqlite* aside" in error
    assert "delete store" not in error
    assert shard_bytes(harvested.out) == before
    aside = harvested.out.with_name("aside")
    aside.mkdir()
    for file in harvested.out.glob("store.sqlite*"):
        file.rename(aside / file.name)
    with pytest.raises(SettingsError, match="is lost or older"):
        harvested.harvest(since="2024")
    assert harvested.harvest().run == manifest(harvested.out)["run"] == 2
    assert shard_bytes(harvested.out) == before
    with pytest.raises(SettingsError, match="afresh with --after 0"):
        list(harvester.changes(harvested.out, after=1))


def test_another_programs_database_is_left_alone(site):
    site.out.mkdir()
    sql(site, "CREATE TABLE theirs (x)")
    with pytest.raises(StorageError, match="other program"):
        site.harvest()
    assert sql(site, "SELECT name FROM sqlite_master") == [("theirs",)]


def test_a_garbled_value_counts_as_damage(harvested):
    sql(harvested, "UPDATE entities SET watermark = 'x' || watermark")
    assert "is damaged" in cli("status", "--out", harvested.out, expect=1).err
    assert "was damaged" in harvested.harvest().warnings[0]


def test_an_error_that_sqlite_does_not_call_damage_is_not_called_so(harvested):
    refuse = "SELECT RAISE(ABORT, 'made-up fault')"
    sql(harvested, f"CREATE TRIGGER odd BEFORE INSERT ON reads BEGIN {refuse}; END")
    error = json.loads(cli(*harvested.flags, "--json", expect=1).out)["error"]
    assert f"failed on {harvested.out / 'store.sqlite'} (made-up fault)" in error
    assert "leave the file as it is" in error
    assert "aside" not in error


def test_a_short_export_does_not_replace_a_snapshot_whose_store_was_lost(harvested):
    before = shard_bytes(harvested.out)
    (harvested.out / "store.sqlite").unlink()
    for record_id in harvested.catalogue.live_ids("object")[30:]:
        harvested.catalogue.remove("object", record_id)
    with pytest.raises(harvester.HarvestError, match="--allow-deletes"):
        harvested.harvest()
    assert shard_bytes(harvested.out) == before
    assert harvested.harvest(allow_deletes=True).counts["object"] == 30


def test_released_schema_steps_are_never_edited():
    """Stores have already run them. Add a step instead, and its checksum here."""
    assert [sha256(step.encode()).hexdigest()[:16] for step in schema.MIGRATIONS] == [
        "4950ce0f4b8ce979",
        "b17b0cc27dee3356",
        "22eb01b55ea32d01",
        "2f864402d52e25e7",
        "9fd93a27c126e745",
    ]


def test_a_reader_migrates_an_old_store_or_says_who_can(harvested, monkeypatch):
    steps = (*schema.MIGRATIONS, "CREATE TABLE later (x);")
    monkeypatch.setattr(schema, "MIGRATIONS", steps)
    with monkeypatch.context() as patch:
        patch.setattr("harvester.store.opening.may_write", lambda out: False)
        with pytest.raises(StorageError, match="`harvest rebuild` as its owner"):
            next(harvester.changes(harvested.out))
    assert list(harvester.changes(harvested.out))
    assert sql(harvested, "PRAGMA user_version") == [(len(steps),)]


@pytest.mark.parametrize(
    "wanted",
    [
        Filter(),
        Filter(kinds=("object", "party"), has_image=False),
        Filter(having=(("place", "o'é, kind x, with an image"), ("type", "\"'\\"))),
    ],
)
def test_a_migration_notes_the_run_and_the_filter_of_an_engine(tmp_path, wanted):
    first_form = {
        "engine": "solr",
        "url": "http://127.0.0.1:9/",
        "alias": "nma",
        "index": "nma-1",
        "position": ["made up", 1, 7, "made up"],
        "loaded_to": None,
        "filter": wanted.describe(),
    }
    (tmp_path / "targets").mkdir()
    (tmp_path / "targets" / "nma-1.json").write_text(json.dumps(first_form))
    with open_store(tmp_path):
        assert [(note.run, note.filter) for note in all_notes(tmp_path)] == [
            (7, wanted)
        ]


def test_a_writer_empties_a_large_log_though_a_search_is_reading(tmp_path):
    path = tmp_path / "search.sqlite"
    is_reading = threading.Event()

    def search():
        with opening.reading(path):
            is_reading.set()
            time.sleep(1)

    with opening.writing(path) as db:
        opening.prepare_for_writing(db)
        db.execute("CREATE TABLE bodies (body)")
        reader = threading.Thread(target=search)
        reader.start()
        is_reading.wait()
        db.execute("INSERT INTO bodies VALUES (zeroblob(20000000))")
    reader.join()
    assert (tmp_path / "search.sqlite-wal").stat().st_size == 0
