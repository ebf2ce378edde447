"""Backups copied back. No withdrawn record returns, and no consumer is misled."""

import json
import os
import re
import shlex
import shutil
import subprocess
from datetime import timedelta

import pytest

import harvester
from tests.support import (
    BASE,
    COMMAND,
    ROOT,
    by_id,
    cli,
    json_lines,
    manifest,
    parties,
    replay,
    serving,
    shard_bytes,
    stop_at,
)

WITHDRAWN = BASE + "object/1500"
PASSING = BASE + "object/1501"


def changes(site, after, **options):
    done = cli("changes", "--after", after, "--out", site.out, **options)
    return done.err if done.returncode else json_lines(done.stdout)


def as_documented(site, heading):
    """Runs the commands under that heading of troubleshooting.md."""
    section = (
        (ROOT / "docs" / "troubleshooting.md").read_text().split(f"# {heading}\n")[1]
    )
    script = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    script = script.replace("/var/lib/nma-harvester", str(site.out)).replace(
        "/backup/nma", str(site.backup)
    )
    script = re.sub(r"(?m)^harvest", shlex.join(COMMAND), script)
    env = os.environ | {
        "HARVEST_API_URL": site.replica.url,
        "HARVEST_RATE": "unlimited",
    }
    done = subprocess.run(
        ["sh", "-ec", script], capture_output=True, text=True, env=env
    )
    assert done.returncode == 0, done.stderr


@pytest.fixture
def backed_up(site):
    """The backup is of run 1. Run 2 adds one object, and run 3 withdraws another."""
    site.catalogue.put({"id": "1500", "type": "object", "title": "Zyxwv"})
    site.harvest()
    cli("search", "zyxwv", "--out", site.out)
    site.backup = site.out.with_name("backup")
    for _ in range(2):
        as_documented(site, "Backups")
    assert not (site.backup / site.out.name).exists()
    site.first = changes(site, 0)
    site.catalogue.put({"id": "1501", "type": "object"}, site.today)
    site.harvest()
    site.catalogue.withdraw("1500", site.today)
    site.harvest()
    site.last = changes(site, 0)
    return site


@pytest.fixture
def restored(backed_up):
    shutil.copy(backed_up.backup / "store.sqlite", backed_up.out)
    return backed_up


def test_nothing_is_published_or_read_from_an_older_store(restored):
    before = shard_bytes(restored.out)
    out = ("--out", restored.out)
    for partial in (["--only", "place"], ["--since", "yesterday"]):
        assert "older than its snapshot" in cli(*restored.flags, *partial, expect=2).err
    for command in (
        "rebuild",
        "changes",
        "search zyxwv",
        "export",
        "report -o -",
        "serve",
        "status --max-age 999d",
    ):
        done = cli(*command.split(), *out, expect=1)
        assert "older than its snapshot" in done.err, command
        assert "Zyxwv" not in done.out, command
    assert (
        "Run `harvest` once" in json.loads(cli("status", "--json", *out).out)["problem"]
    )
    assert shard_bytes(restored.out) == before


def test_a_damaged_manifest_does_not_hide_that_the_store_is_older(restored):
    (restored.out / "current" / "manifest.json").write_text("{")
    assert (
        "older than its snapshot" in cli("rebuild", "--out", restored.out, expect=1).err
    )


@pytest.mark.slow
@pytest.mark.parametrize("current", ["deleted", "restored too"])
def test_a_later_snapshot_folder_also_shows_that_the_store_is_older(restored, current):
    (restored.out / "current").unlink()
    if current == "restored too":
        subprocess.run(["cp", "-a", f"{restored.backup}/.", restored.out], check=True)
    for _ in range(2):
        for command in (["rebuild"], ["search", "zyxwv"]):
            assert (
                "older than its snapshot"
                in cli(*command, "--out", restored.out, expect=1).err
            )
        stop_at(restored, 3)
    assert restored.harvest().run > 3
    restored.assert_same_bytes()


@pytest.mark.slow
def test_quarantine_does_not_keep_the_backups_copy_of_a_withdrawn_record(restored):
    restored.catalogue.garble("object", "1500")
    assert restored.harvest().quarantined == 1
    assert WITHDRAWN not in by_id(restored.out)


def test_a_new_store_does_not_believe_that_a_small_entity_has_emptied(harvested):
    (harvested.out / "store.sqlite").unlink()
    harvested.replica.empty_status = 404
    for record_id in harvested.catalogue.live_ids("narrative"):
        harvested.catalogue.remove("narrative", record_id)
    with pytest.raises(
        harvester.HarvestError, match=r"0 narrative records.*--allow-deletes"
    ):
        harvested.harvest()


@pytest.mark.slow
def test_a_plain_harvest_catches_up_even_on_undated_edits_and_through_a_kill(restored):
    restored.edit(
        "party", restored.catalogue.live_ids("party")[0], dated=False, name="Undated"
    )
    assert stop_at(restored, 5)[0] == -9
    cli("rebuild", "--out", restored.out, expect=1)
    cli(*restored.flags)
    restored.assert_same_bytes()
    assert cli("search", "zyxwv", "--json", "--out", restored.out).out == ""


@pytest.mark.slow
def test_removals_that_the_guard_would_hold_do_not_come_back(backed_up):
    for record_id in backed_up.catalogue.live_ids("party")[:30]:
        backed_up.catalogue.remove("party", record_id)
    backed_up.harvest(allow_deletes=True)
    before = shard_bytes(backed_up.out)
    shutil.copy(backed_up.backup / "store.sqlite", backed_up.out)
    with pytest.raises(harvester.HarvestError, match=r"not caught up.*--allow-deletes"):
        backed_up.harvest()
    assert shard_bytes(backed_up.out) == before
    backed_up.harvest(allow_deletes=True)
    assert shard_bytes(backed_up.out) == before


@pytest.mark.slow
def test_a_consumer_of_the_lost_runs_is_refused_and_an_earlier_one_carries_on(restored):
    restored.catalogue.remove("object", "1501")
    assert restored.harvest().run == 4
    for after in (2, 3, restored.last[-1]["cursor"]):
        assert "start afresh" in changes(restored, after, expect=2)
    later = changes(restored, restored.first[-1]["cursor"])
    assert replay(replay({}, restored.first), later) == by_id(restored.out)


@pytest.mark.slow
def test_a_cursor_notices_run_numbers_that_were_used_again(backed_up):
    lost = [
        backed_up.last[0]["cursor"],
        backed_up.last[-1]["cursor"],
        manifest(backed_up.out)["cursor"],
    ]
    shutil.rmtree(backed_up.out)
    shutil.copytree(backed_up.backup, backed_up.out, symlinks=True)
    # Even the publication times are the same as in the lost history.
    backed_up.now -= timedelta(days=2)
    assert [backed_up.harvest().run for _ in range(2)] == [2, 3]
    for cursor in lost:
        assert "another history" in changes(backed_up, cursor, expect=2)
        with pytest.raises(harvester.SettingsError, match="start afresh"):
            list(harvester.changes(backed_up.out, cursor))


def test_a_restored_folder_reports_the_withdrawal_of_a_record_that_it_never_had(site):
    site.replica.catalogue = parties(1)
    site.catalogue.withdraw("7")
    site.harvest()
    assert all(change["op"] == "upsert" for change in changes(site, 0))
    # It came after the backup, and was withdrawn after the restore.
    site.catalogue.withdraw("1501", site.today)
    cursor = manifest(site.out)["cursor"]
    site.harvest()
    site.harvest(full=True)
    (change,) = changes(site, cursor)
    assert (change["op"], change["id"], change["run"]) == ("delete", PASSING, 2)
    with serving(site.out) as client:
        activity = next(client.pages())["orderedItems"][-1]
    assert (activity["type"], activity["object"]["id"]) == ("Delete", PASSING)


def test_a_run_number_is_refused_with_that_runs_cursor(harvested):
    cursor = manifest(harvested.out)["cursor"]
    harvested.harvest()
    assert changes(harvested, 1, expect=2).split()[-1] == cursor


@pytest.mark.slow
def test_a_consumer_can_carry_on_after_any_line_or_from_a_manifest(backed_up):
    lines = backed_up.last
    cursor = manifest(backed_up.out)["cursor"]
    assert changes(backed_up, lines[-1]["cursor"]) == changes(backed_up, cursor) == []
    backed_up.edit("object", "1501", title="Later")
    backed_up.harvest()
    assert [line["id"] for line in changes(backed_up, cursor)] == [PASSING]
    for stop in (1, len(lines) // 2, len(lines)):
        rest = harvester.changes(backed_up.out, lines[stop - 1]["cursor"])
        assert replay(replay({}, lines[:stop]), rest) == by_id(backed_up.out)


@pytest.mark.parametrize("after", ["-1", "soon", "1-zz", "9" * 40, ""])
def test_what_is_no_cursor_is_refused(harvested, after):
    assert "not the cursor" in changes(harvested, after, expect=2)


@pytest.mark.slow
def test_a_running_server_stops_answering_from_an_older_store(backed_up):
    with serving(backed_up.out, may_log=True) as api:
        shutil.copy(backed_up.backup / "store.sqlite", backed_up.out)
        assert api.send("/object/1500").status == 503
        backed_up.harvest()
        assert api.send("/object/1500").status == 410


def kill_with_a_log(site):
    for record_id in site.catalogue.live_ids("object"):
        site.edit(
            "object", record_id, dated=False, description=f"Long {record_id} " * 300
        )
    assert stop_at(site, 9, "--full", "--concurrency", "1")[0] == -9
    assert (site.out / "store.sqlite-wal").stat().st_size


@pytest.mark.slow
def test_a_backup_beside_a_killed_runs_log_is_noticed_and_the_advice_mends_it(
    backed_up,
):
    kill_with_a_log(backed_up)
    before = shard_bytes(backed_up.out)
    shutil.copy(backed_up.backup / "store.sqlite", backed_up.out)
    assert (
        "move store.sqlite* aside"
        in cli("rebuild", "--out", backed_up.out, expect=1).err
    )
    assert shard_bytes(backed_up.out) == before
    as_documented(backed_up, "Restoring the store")
    backed_up.assert_same_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "heading", ["Restoring the store", "Restoring the whole folder"]
)
def test_the_documented_steps_work_after_a_kill(backed_up, heading):
    kill_with_a_log(backed_up)
    as_documented(backed_up, heading)
    assert WITHDRAWN not in by_id(backed_up.out)
    backed_up.assert_same_bytes()
