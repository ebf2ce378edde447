"""Whoever gets only the shards can still export, search and show."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import harvester
from harvester.snapshot import layout
from tests.support import cli, manifest

NOTE = "reads the snapshot alone"


def copy_of_current(site):
    copy = site.out.with_name("shards")
    shutil.rmtree(copy / "current", ignore_errors=True)
    shutil.copytree(site.out / "current", copy / "current")
    return copy


@pytest.mark.slow
@pytest.mark.parametrize("compress", ["none", "gzip"])
def test_each_command_gives_what_it_gives_with_the_store(site, monkeypatch, compress):
    monkeypatch.setattr(layout, "MAX_SHARD_BYTES", 300_000)
    site.harvest(compress=compress)
    copy = copy_of_current(site)
    first = site.catalogue.live_ids("object")[0]
    for command in (
        "export",
        "export --format ntriples",
        "export --format csv --has-image",
        "search photograph --json",
        f"show {first}",
    ):
        done = cli(*command.split(), "--out", copy)
        assert done.stdout == cli(*command.split(), "--out", site.out).stdout != b""
        assert done.err.count(NOTE) == 1
    assert not list(copy.glob("store.sqlite*"))


def test_an_export_names_the_snapshot_so_that_it_can_be_cited(harvested, tmp_path):
    harvested.harvest()
    published = manifest(harvested.out)["published"]
    for out in (harvested.out, copy_of_current(harvested)):
        cli("export", "--file", tmp_path / "nma.sqlite", "--out", out)
        with closing(sqlite3.connect(tmp_path / "nma.sqlite")) as db:
            about = dict(db.execute("SELECT name, value FROM about"))
        assert (about["run"], about["published"]) == ("2", published)
        triples = cli("export", "--format", "ntriples", "--out", out).out
        assert f"# From the snapshot of run 2, published {published}.\n" in triples


def test_a_search_follows_the_next_snapshot(site):
    site.catalogue.put({"id": "1500", "type": "object", "title": "Zyxwv"})
    site.harvest()
    copy = copy_of_current(site)
    assert "Zyxwv" in cli("search", "zyxwv", "--out", copy).out
    assert "Indexing" not in cli("search", "zyxwv", "--out", copy).err
    site.catalogue.withdraw("1500")
    site.harvest()
    copy_of_current(site)
    assert cli("search", "zyxwv", "--json", "--out", copy).out == ""
    assert b"zyxwv" not in (copy / "search.sqlite").read_bytes()


def test_a_shard_that_is_not_the_manifests_is_named(harvested):
    copy = copy_of_current(harvested)
    (shard,) = (copy / "current" / "party").iterdir()
    shard.write_bytes(shard.read_bytes().replace(b"Person", b"Parson"))
    assert (
        f"{shard} is missing, or is not" in cli("export", "--out", copy, expect=1).err
    )


def test_a_harvest_that_published_nothing_leaves_them_working(harvested):
    copy = copy_of_current(harvested)
    cli(*harvested.flags, "--out", copy, "--since", "yesterday", expect=2)
    done = cli("export", "--out", copy)
    assert done.stdout == cli("export", "--out", harvested.out).stdout
    assert NOTE in done.err


def test_a_missing_manifest_is_to_be_copied_again(harvested):
    copy = copy_of_current(harvested)
    (copy / "current" / "manifest.json").unlink()
    errors = cli("show", 1, "--out", copy, expect=1).err
    assert "Copy the snapshot again" in errors
    assert "rebuild" not in errors


@pytest.mark.parametrize(
    "command",
    ["show 1 --source", "changes", "status", "rebuild", "export --format source"],
)
def test_what_needs_the_store_says_so(harvested, command):
    errors = cli(*command.split(), "--out", copy_of_current(harvested), expect=1).err
    assert "holds only shards" in errors
    assert "Run `harvest`" not in errors


@pytest.mark.parametrize("has_backup", [False, True])
@pytest.mark.slow
def test_they_do_not_get_in_the_way_of_restoring_the_store(site, tmp_path, has_backup):
    site.catalogue.put({"id": "1500", "type": "object", "title": "Zyxwv"})
    site.harvest()
    for file in site.out.glob("store.sqlite*"):
        file.rename(tmp_path / file.name)
    assert "Zyxwv" in cli("search", "zyxwv", "--out", site.out).out
    if has_backup:
        shutil.copy(tmp_path / "store.sqlite", site.out)
    site.catalogue.withdraw("1500")
    assert site.harvest().exit_code == 0
    done = cli("search", "zyxwv", "--json", "--out", site.out)
    assert (done.out, NOTE in done.err) == ("", False)
    site.assert_same_bytes()


@pytest.mark.parametrize(
    "command",
    [
        "--out URL",
        "--metrics-file URL",
        "--config URL",
        "rebuild --rules URL",
        "status --out URL",
        "export --file URL",
        "report --file URL",
        "check --save URL",
        "convert URL",
        "demo --out URL",
        "demo --records URL",
        "validate --schemas URL",
    ],
)
def test_a_url_in_place_of_a_path_exits_2(tmp_path, command):
    arguments = command.replace("URL", "s3://key:secret@nma/data").split()
    errors = cli(*arguments, cwd=tmp_path, expect=2).err
    assert "--bucket" in errors
    assert "secret" not in errors
    assert list(tmp_path.iterdir()) == []


def test_so_does_a_bucket_in_rclones_spelling(site, tmp_path):
    errors = cli(*site.flags, "--out", "s3:nma/data", cwd=tmp_path, expect=2).err
    assert "--bucket" in errors
    assert list(tmp_path.iterdir()) == []
    cli(*site.flags, "--out", "./s3:nma", cwd=tmp_path)


def test_the_library_refuses_one_too(tmp_path):
    for read in (harvester.documents, harvester.changes):
        for out in ("gs://nma/data", type(tmp_path)("gs://nma/data")):
            with pytest.raises(harvester.SettingsError, match="is a URL"):
                read(out)
