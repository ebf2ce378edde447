"""Shards, change log and settings always agree, and a failed run changes none."""

import json

import pytest

import harvester
from harvester.errors import ApiError, HarvestError, SettingsError
from harvester.mapping import packer
from harvester.replica.catalogue import Catalogue
from tests.support import (
    BASE,
    by_id,
    cli,
    html_error,
    manifest,
    party,
    replay,
    shard_bytes,
    slow,
)

RESTRICTED_FILE = {"version": "large image", "identifier": "https://x.example/own.jpg"}
LARGE = {
    "id": "1500",
    "type": "object",
    "medium": [f"Stuff {n}" for n in range(40)],
    "hasVersion": [{"id": "MA1500", "hasVersion": [RESTRICTED_FILE]}],
}


def failing_night(site, **settings):
    site.on_request(lambda request, n: html_error(503))
    with pytest.raises(ApiError):
        site.harvest(retries=0, **settings)
    site.calm()


def reject(monkeypatch, is_rejected):
    """As a later release's mapping might."""
    map_record = packer.map_record

    def stricter(record, *others):
        if is_rejected(record):
            raise harvester.RecordRejected("a made-up rule forbids it")
        return map_record(record, *others)

    monkeypatch.setattr(packer, "map_record", stricter)


def assert_the_log_gives_the_shards(site):
    assert replay({}, harvester.changes(site.out)) == by_id(site.out)


@pytest.mark.slow
@pytest.mark.parametrize(
    "typo",
    [{"base_uri": "https://exmaple.org/"}, {"part_of": "list"}, {"compress": "gzip"}],
)
@pytest.mark.parametrize("has_manifest", [True, False])
def test_only_a_run_that_publishes_remembers_a_setting(harvested, typo, has_manifest):
    harvested.harvest(base_uri="https://example.org/")
    before = shard_bytes(harvested.out)
    failing_night(harvested, **typo)
    if not has_manifest:
        (harvested.out / "current" / "manifest.json").unlink()
    summary = harvested.harvest()
    assert summary.created + summary.updated + summary.deleted == 0
    assert shard_bytes(harvested.out) == before


@pytest.mark.slow
@pytest.mark.parametrize(
    "new_settings",
    [{}, {"base_uri": "https://example.org/", "restricted_image_urls": True}],
)
def test_a_record_that_a_later_mapping_rejects_is_unpublished_until_one_accepts_it(
    site, monkeypatch, new_settings
):
    site.catalogue.put(LARGE)
    site.harvest(restricted_image_urls=True)
    assert "own.jpg" in json.dumps(by_id(site.out)[BASE + "object/1500"])
    with monkeypatch.context() as stricter:
        reject(stricter, lambda record: record["id"] == LARGE["id"])
        assert site.harvest(rebuild=True, **new_settings).quarantined == 1
        assert "own.jpg" not in json.dumps(by_id(site.out))
        assert "Stuff 1" not in json.dumps(by_id(site.out))
        assert_the_log_gives_the_shards(site)
        (warning,) = site.harvest(days_later=7, **new_settings).warnings
        assert "quarantine" in warning
    assert site.harvest(rebuild=True, **new_settings).quarantined == 0
    assert manifest(site.out)["base_uri"] + "object/1500" in by_id(site.out)
    assert_the_log_gives_the_shards(site)
    site.assert_same_bytes(**new_settings)


def test_a_mapping_that_rejects_much_of_the_collection_publishes_nothing(
    harvested, monkeypatch
):
    before = shard_bytes(harvested.out)
    with monkeypatch.context() as stricter:
        reject(stricter, lambda record: "medium" in record)
        for rebuild in (True, False):
            with pytest.raises(HarvestError, match="last snapshot was kept"):
                harvested.harvest(rebuild=rebuild)
    assert harvested.harvest().quarantined == 0
    assert shard_bytes(harvested.out) == before


@pytest.mark.parametrize(
    ("setting", "text"),
    [
        (
            "alignments",
            "kind,term,uri,match\nmaterial,Stuff 1,https://x.example/1,exact",
        ),
        slow("rules", '[aat.material]\n"Stuff 1" = 300011029'),
        slow("exclude", "1500"),
    ],
)
def test_a_file_is_remembered_until_it_is_forgotten(site, tmp_path, setting, text):
    site.replica.catalogue = Catalogue([LARGE, party(1)])
    site.harvest()
    plain = shard_bytes(site.out)
    file = tmp_path / "mine"
    file.write_text(text)
    cli("rebuild", "--out", site.out, f"--{setting}", "mine", cwd=tmp_path)
    with_it = shard_bytes(site.out)
    assert with_it != plain

    failing_night(site, **{setting: "none"})
    assert site.harvest().warnings == []
    assert shard_bytes(site.out) == with_it
    assert str(tmp_path) not in json.dumps(manifest(site.out))

    file.unlink()
    with pytest.raises(SettingsError, match="which is missing"):
        site.harvest()
    assert shard_bytes(site.out) == with_it

    site.harvest(**{setting: "none"})
    site.harvest()
    assert shard_bytes(site.out) == plain


def test_a_lost_store_does_not_bring_excluded_records_back(site, tmp_path):
    site.replica.catalogue = Catalogue([LARGE, party(1)])
    (tmp_path / "exclude").write_text("1500")
    site.harvest(exclude=tmp_path / "exclude")
    for path in site.out.glob("store.sqlite*"):
        path.unlink()
    with pytest.raises(SettingsError, match="--exclude"):
        site.harvest()
    assert BASE + "object/1500" not in by_id(site.out)


def test_a_restored_store_does_not_bring_back_an_earlier_list(site, tmp_path):
    site.replica.catalogue = Catalogue([LARGE, party(1)])
    (tmp_path / "earlier").write_text("party/1")
    (tmp_path / "later").write_text("party/1\n1500")
    site.harvest(exclude=tmp_path / "earlier")
    backup = (site.out / "store.sqlite").read_bytes()
    site.harvest(rebuild=True, exclude=tmp_path / "later")
    (site.out / "store.sqlite").write_bytes(backup)
    with pytest.raises(SettingsError, match="--exclude"):
        site.harvest()
    assert BASE + "object/1500" not in by_id(site.out)


def test_an_unfinished_first_harvest_keeps_its_exclusions(site, tmp_path):
    site.replica.catalogue = Catalogue([LARGE, party(1)])
    (tmp_path / "exclude").write_text("1500")
    failing_night(site, exclude=tmp_path / "exclude")
    site.harvest()
    assert list(by_id(site.out)) == [BASE + "party/1"]


def test_restricted_image_urls_are_not_remembered(site):
    site.replica.catalogue = Catalogue([LARGE])
    site.harvest(restricted_image_urls=True)
    (warning,) = site.harvest().warnings
    assert "without --restricted-image-urls" in warning
    assert "own.jpg" not in json.dumps(by_id(site.out))
