import gzip
import hashlib
import json
import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from aiohttp import web

import harvester
from harvester.errors import StorageError
from tests.support import BASE, by_id, cli, manifest, shard_bytes


def test_the_manifest_describes_the_shards_and_carries_the_terms(harvested):
    found = manifest(harvested.out)
    shards = shard_bytes(harvested.out)
    assert found["format"] == 1
    assert found["run"] == 1
    assert found["complete"] is True
    assert found["demo"] is False
    assert "by-nc/4.0" in found["licence"]
    assert (
        "was developed using the National Museum of Australia's Collection API"
        in found["credit"]
    )
    assert "Aboriginal and Torres Strait Islander" in found["cultural_warning"]
    assert found["shards"] == [
        {
            "path": path,
            "records": data.count(b"\n"),
            "bytes": len(data),
            "sha256": hashlib.sha256(data).hexdigest(),
        }
        for path, data in shards.items()
    ]


def test_gzip_is_repeatable_remembered_and_holds_the_same_lines(harvested):
    plain = shard_bytes(harvested.out)
    harvested.harvest(compress="gzip")
    harvested.harvest()
    assert {
        path.removesuffix(".gz"): gzip.decompress(data)
        for path, data in shard_bytes(harvested.out).items()
    } == plain
    harvested.assert_same_bytes(compress="gzip")


def test_shards_stay_under_the_limit_and_an_edit_rewrites_one(site, monkeypatch):
    monkeypatch.setattr("harvester.snapshot.layout.MAX_SHARD_BYTES", 200_000)
    site.harvest()
    before = {path.stat().st_ino for path in (site.out / "current").glob("*/*")}
    assert max(map(len, shard_bytes(site.out).values())) <= 200_000
    site.edit("object", site.catalogue.live_ids("object")[0], description="Edited")
    site.harvest()
    assert (
        len(
            {path.stat().st_ino for path in (site.out / "current").glob("*/*")} - before
        )
        == 1
    )
    for record_id in site.catalogue.live_ids("object")[:200]:
        site.catalogue.withdraw(record_id, site.today)
    site.harvest()
    site.assert_same_bytes()


def test_a_copy_that_stands_in_for_a_hard_link_is_synced(harvested, monkeypatch):
    def refuse(*given):
        raise PermissionError

    synced = set()
    before = shard_bytes(harvested.out)
    monkeypatch.setattr("pathlib.Path.hardlink_to", refuse)
    monkeypatch.setattr(
        "os.fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino)
    )
    harvested.harvest()
    assert shard_bytes(harvested.out) == before
    assert {
        path.stat().st_ino for path in (harvested.out / "current").glob("*/*")
    } <= synced


def test_a_reader_can_finish_the_snapshot_that_it_began(harvested):
    expected = list(harvester.documents(harvested.out))
    reader = harvester.documents(harvested.out)
    first = next(reader)
    harvested.edit("place", harvested.catalogue.live_ids("place")[0], title="Moved")
    harvested.harvest()
    assert [first, *reader] == expected
    harvested.harvest()
    assert sorted(path.name for path in (harvested.out / "snapshots").iterdir()) == [
        "run-000002",
        "run-000003",
    ]


def test_a_line_separator_in_text_does_not_split_a_document(site):
    site.catalogue.put({"id": "x", "type": "place", "title": "a\u2028b\x85c\rd"})
    site.harvest()
    assert by_id(site.out)[BASE + "place/x"]["_label"] == "a\u2028b\x85c\rd"


@pytest.mark.parametrize(
    "harm",
    [
        "shard deleted",
        "manifest spoilt",
        "link deleted",
        "link copied as a folder",
        "bit rot",
    ],
)
def test_the_next_run_mends_a_harmed_snapshot(harvested, harm):
    current = harvested.out / "current"
    before = shard_bytes(harvested.out)
    shard = current / next(iter(before))
    real = current.resolve()
    if harm == "shard deleted":
        shard.unlink()
    elif harm == "manifest spoilt":
        (current / "manifest.json").write_text("{")
    elif harm == "bit rot":
        shard.write_bytes(shard.read_bytes().swapcase())
    else:
        current.unlink()
    if harm == "link copied as a folder":
        shutil.copytree(real, current)
    harvested.harvest(full=harm == "bit rot")
    assert shard_bytes(harvested.out) == before


@pytest.mark.parametrize(
    "name", ["current/notes", "snapshots/run-000123/notes", "links.sqlite"]
)
def test_a_folder_of_the_users_with_one_of_our_names_is_not_taken(site, name):
    file = site.out / name
    file.parent.mkdir(parents=True)
    file.write_text("Mine")
    before = list(site.out.rglob("*"))
    assert "holds no harvest" in cli(*site.flags, expect=2).err
    assert list(site.out.rglob("*")) == before
    assert file.read_text() == "Mine"


def test_a_newer_manifest_is_refused(harvested):
    (harvested.out / "current" / "manifest.json").write_text(
        json.dumps(manifest(harvested.out) | {"format": 2})
    )
    for action in (harvested.harvest, lambda: list(harvester.documents(harvested.out))):
        with pytest.raises(StorageError, match="newer"):
            action()


def validate(site, *flags, **options):
    return cli("validate", "--out", site.out, *flags, **options)


def test_validate_passes_a_good_snapshot_and_counts_the_museums_dangling_links(
    site, linked_art_folder
):
    site.replica.catalogue.entries = {entity: {} for entity in site.catalogue.entries}
    site.catalogue.put(
        {
            "id": "1",
            "type": "object",
            "relation": [{"id": "1"}, {"id": "2"}, {"id": "3"}],
        }
    )
    site.edit("object", "1", creator=[{"id": "4", "type": "Organisation"}])
    site.catalogue.put({"id": "4", "type": "party", "familyName": "Quill"})
    site.harvest()
    verdict = json.loads(
        validate(site, "--schemas", linked_art_folder / "schema", "--json").out
    )
    assert verdict["passed"] is True
    assert verdict["dangling_links"] == 2
    assert verdict["class_mismatches"] == 1


def test_part_of_as_a_list_is_remembered_and_validated(
    harvested, linked_art_folder, schemas
):
    cli("rebuild", "--out", harvested.out, "--part-of", "list")
    harvested.harvest()
    parts = [
        doc for doc in harvester.documents(harvested.out, "object") if "part_of" in doc
    ]
    assert {type(doc["part_of"]) for doc in parts} == {list}
    assert "Passed" in validate(harvested, "--schemas", linked_art_folder).out
    assert list(schemas.errors(parts[0], "one"))
    assert list(
        schemas.errors(
            parts[0] | {"part_of": [*parts[0]["part_of"], {"type": "Place"}]}, "list"
        )
    )


def test_validate_finds_each_kind_of_problem(harvested, linked_art_folder):
    current = harvested.out / "current"
    (place,) = (current / "place").iterdir()
    (group,) = (current / "group").iterdir()
    line = place.read_bytes().split(b"\n")[0]
    place.write_bytes(
        place.read_bytes() + line.replace(b'"_label"', b'"label"', 1) + b"\n"
    )
    group.unlink()
    (current / "place" / "stray.jsonl").touch()
    verdict = json.loads(
        validate(harvested, "--schemas", linked_art_folder, "--json", expect=1).out
    )
    assert verdict["problems"] == {
        "not in the manifest": 1,
        "bad checksum": 2,
        "unreadable shard": 1,
        "wrong count": 2,
        "repeated id": 1,
        "invalid document": 1,
        "broken link": 1,
    }


def test_validate_checks_formats(schemas):
    doc = harvester.transform({"id": "1", "type": "place"}).documents[0]
    assert list(schemas.errors(doc | {"id": "not a uri"}))


def test_validate_does_not_pass_without_the_schemas(harvested):
    done = validate(harvested, expect=1)
    assert "--schemas" in done.err
    assert "Passed" not in done.out


def test_the_schemas_are_downloaded_once(harvested, linked_art_folder):
    env = {"HARVEST_SCHEMAS_URL": harvested.replica.url}
    harvested.on_request(
        lambda request, n: web.Response(text="<html>A captive portal</html>")
    )
    validate(harvested, env=env, expect=1)
    harvested.on_request(
        lambda request, n: web.Response(
            body=(linked_art_folder / "schema" / request.path[1:]).read_bytes()
        )
    )
    validate(harvested, env=env)
    harvested.replica.requests.clear()
    assert "Passed" in validate(harvested, env=env).out
    assert harvested.replica.requests == []


def test_the_shards_of_another_run_are_not_reused(harvested):
    """As when someone points `current` back at the snapshot before."""
    harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Edited")
    harvested.harvest()
    current = harvested.out / "current"
    current.unlink()
    current.symlink_to("snapshots/run-000001")
    harvested.harvest()
    harvested.assert_same_bytes()


def test_a_cut_shard_is_written_again_the_same_night(harvested):
    before = shard_bytes(harvested.out)
    name = next(iter(before))
    (harvested.out / "current" / name).write_bytes(before[name][:-1])
    assert name in harvested.harvest().warnings[0]
    assert shard_bytes(harvested.out) == before


def test_a_shard_is_not_cut_short_by_a_cut_document_in_the_store(harvested):
    party_id = harvested.catalogue.live_ids("party")[0]
    with closing(sqlite3.connect(harvested.out / "store.sqlite")) as db, db:
        db.execute(
            "UPDATE documents SET body = substr(body, 1, 30) "
            "WHERE id = (SELECT max(id) FROM documents WHERE id LIKE '%/party/%')"
        )
    harvested.edit("party", party_id, name="Edited")
    assert "was mended" in harvested.harvest().warnings[0]
    harvested.assert_same_bytes()


def test_a_snapshot_that_was_copied_in_is_checked_in_full(harvested):
    current = harvested.out / "current"
    copy = shutil.copytree(current, harvested.out / "copy")
    current.unlink()
    copy.rename(current)
    (shard,) = (current / "party").iterdir()
    shard.write_bytes(shard.read_bytes().replace(b"Person", b"Parson"))
    assert "written again" in harvested.harvest().warnings[0]
    harvested.assert_same_bytes()
