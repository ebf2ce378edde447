"""What a release stored opens whole, and today's code carries on from it."""

import json
from collections import Counter
from datetime import UTC, date, datetime

import pytest

from tests.support import (
    BASE,
    by_id,
    cli,
    json_lines,
    made_up,
    manifest,
    parties,
    party,
    replay,
    serving,
    stop_at,
)

pytestmark = pytest.mark.slow

WITHDRAWN = {"id": "1500", "type": "object", "title": "Zyxwv withdrawn"}
KEPT = {"id": "1501", "type": "object", "title": "Quokka kept"}


@pytest.fixture(params=["a withdrawal", "a search index", "a killed run"])
def stored(request, release, latest_release, site):
    """A folder that only the release has touched.

    `copy` is that of a consumer who read its run 1.
    """
    site.replica.catalogue = made_up(1200)
    site.now = datetime.now(UTC)
    site.catalogue.put(WITHDRAWN)
    site.catalogue.put(KEPT)
    release.cli(*site.flags)
    site.copy = replay({}, json_lines(release.cli("changes", "--out", site.out).stdout))
    # Release 1.0 gave no cursor, so its consumer has that of the latest release.
    lines = json_lines(latest_release.cli("changes", "--out", site.out).stdout)
    site.cursor = manifest(site.out).get("cursor") or lines[-1]["cursor"]
    if request.param == "a search index":
        assert "Zyxwv" in release.cli("search", "zyxwv", "--out", site.out).out
    site.catalogue.withdraw(WITHDRAWN["id"], site.today)
    release.cli(*site.flags)
    site.read_before = []
    if request.param == "a killed run":
        site.edit(
            "party",
            site.catalogue.live_ids("party")[0],
            name="Fetched but not published",
        )
        site.replica.requests.clear()
        assert stop_at(site, 20, "--full", command=release.command)[0] == -9
        site.read_before = site.replica.requests[:]
    site.replica.requests.clear()
    return site


def test_every_reader_reads_it_before_any_harvest(stored, release):
    def read(*command):
        return cli(*command, "--out", stored.out)

    theirs = json_lines(release.cli("export", "--out", stored.out).stdout)
    documents = by_id(stored.out)
    assert len(documents) == sum(
        shard["records"] for shard in manifest(stored.out)["shards"]
    )
    state = json.loads(read("status", "--max-age", "1h", "--json").out)
    assert state["run"] == 2
    assert sum(state["counts"].values()) == len(documents)
    assert replay({}, json_lines(read("changes").stdout)) == documents
    assert (
        replay(
            stored.copy, json_lines(read("changes", "--after", stored.cursor).stdout)
        )
        == documents
    )
    assert [
        hit["title"] for hit in json_lines(read("search", "quokka", "--json").stdout)
    ] == [KEPT["title"]]
    assert read("search", "zyxwv", "--json").stdout == b""
    assert (
        f"<b>{state['counts']['object']:,}</b> objects"
        in read("report", "--file", "-").out
    )
    ours = json_lines(read("export").stdout)
    assert [(doc["id"], doc["title"]) for doc in ours] == [
        (doc["id"], doc["title"]) for doc in theirs
    ]
    assert KEPT["title"] in read("export", "--format", "ntriples").out
    assert KEPT["title"] in read("export", "--format", "sqlite").out
    with serving(stored.out) as api:
        assert all("<h1" in api.html(uri.removeprefix(BASE[:-1])) for uri in documents)
        assert (
            documents[BASE + "object/1501"].items() <= api.json("/object/1501").items()
        )
        assert api.send("/object/1500").status == 410
        assert (
            sum(len(page["orderedItems"]) for page in api.pages())
            == api.json("/activity")["totalItems"]
        )


def test_it_validates_before_any_harvest(stored, linked_art_folder):
    assert (
        "Passed"
        in cli("validate", "--out", stored.out, "--schemas", linked_art_folder).out
    )


def test_a_harvest_carries_on_with_no_full_read_and_so_does_a_consumer(stored):
    stored.edit("object", KEPT["id"], title="Numbat kept")
    stored.catalogue.withdraw(stored.catalogue.live_ids("object")[0], stored.today)
    assert json.loads(cli(*stored.flags, "--json").out)["outcome"] == "published"
    pages = Counter(
        path
        for path in stored.read_before + stored.replica.requests
        if "text=*&limit=100" in path and "_version_" not in path
    )
    if stored.read_before:
        # Only the pages that were in flight at the kill.
        assert sum(pages.values()) - len(pages) <= 8
    else:
        assert not pages
    stored.assert_same_bytes()
    changes = json_lines(
        cli("changes", "--after", stored.cursor, "--out", stored.out).stdout
    )
    assert replay(stored.copy, changes) == by_id(stored.out)
    found = [
        cli("search", word, "--json", "--out", stored.out).out.count("\n")
        for word in ("numbat", "quokka")
    ]
    assert found == [1, 0]


def test_a_loss_of_content_on_the_night_of_the_upgrade_is_noticed(release, site):
    site.now = datetime.now(UTC)
    release.cli(*site.flags)
    for record_id in site.catalogue.live_ids("object"):
        site.edit("object", record_id, creator=[])
    assert "makers: " in cli(*site.flags, expect=3).err
    cli(*site.flags)


def test_a_document_that_the_upgrade_leaves_as_it_was_is_no_change(release, site):
    release.cli(*site.flags)
    before = by_id(site.out)
    summary = json.loads(cli("rebuild", "--json", "--out", site.out).out)
    after = by_id(site.out)
    changed = [uri for uri in before.keys() & after if before[uri] != after[uri]]
    assert len(changed) <= summary["updated"] < len(before.keys() & after)


def test_the_demo_brings_its_folder_up_to_date(release, tmp_path):
    release.cli("demo", "--out", tmp_path / "stored")
    for name in ("stored", "fresh"):
        cli("demo", "--out", tmp_path / name)
    assert by_id(tmp_path / "stored") == by_id(tmp_path / "fresh")


def test_what_a_release_exported_is_replaced(release, site, tmp_path):
    release.cli(*site.flags)
    commands = {
        "a.jsonl": ["export"],
        "a.bulk": ["export", "--format", "bulk"],
        "a.csv": ["export", "--format", "csv"],
        "a.sqlite": ["export", "--format", "sqlite"],
        "a.nt": ["export", "--format", "ntriples"],
        "metadata.json": ["export", "--format", "datasette"],
        "report.html": ["report"],
        "findings.csv": ["report"],
    }
    written = {}
    for name, command in commands.items():
        arguments = [*command, "--out", site.out, "--file", tmp_path / name]
        if release.cli(*arguments, expect=None).returncode == 0:
            written[name] = arguments
    assert "a.jsonl" in written
    cli(*site.flags)
    for arguments in written.values():
        cli(*arguments)


@pytest.mark.parametrize("way_on", ["the earlier day", "--allow-deletes"])
def test_a_folder_that_only_since_filled_keeps_its_older_records(
    latest_release, site, way_on
):
    site.replica.catalogue = parties(300)
    site.now = datetime.now(UTC)
    older, gone, *recent = site.catalogue.live_ids("party")[:200]
    site.catalogue.put(party(older), date(2024, 2, 1))
    for each in (gone, *recent):
        site.catalogue.put(party(each), date(2024, 6, 1))
    latest_release.cli(*site.flags, "--since", "2024-01-01")
    site.catalogue.remove("party", gone)

    for _ in range(2):
        held = cli(*site.flags, "--since", "2024-03", expect=3)
        assert "earlier --since" in held.err
        assert f"{BASE}party/{older}" in by_id(site.out)
        assert f"{BASE}party/{gone}" not in by_id(site.out)
    if way_on == "the earlier day":
        cli(*site.flags, "--since", "2024-01")
    else:
        cli(*site.flags, "--since", "2024-03", way_on)
    cli(*site.flags, "--since", "2024-03")
    is_kept = f"{BASE}party/{older}" in by_id(site.out)
    assert is_kept == (way_on == "the earlier day")
