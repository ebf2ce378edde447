"""`--since` keeps a filled folder current, and says what an empty one lacks."""

import json
import re
import shlex
from datetime import UTC, datetime, timedelta

import harvester
from tests.support import BASE, by_id, cli, json_lines, marks, parties, party


def test_on_a_filled_folder_it_is_a_whole_night(museum):
    _, last_full = marks(museum, "party")
    museum.catalogue.remove("party", "10100")
    museum.catalogue.remove("media", "1")
    museum.catalogue.withdraw("7")
    museum.edit("party", "10200", dated=False, name="Undated")
    summary = museum.harvest(since=museum.today)
    assert (summary.exit_code, summary.warnings) == (0, [])
    assert marks(museum, "party") == (f"{museum.today}T04:00:00Z", last_full)
    museum.assert_same_bytes()


def test_it_reads_back_to_the_watermark_or_the_day_whichever_is_earlier(museum):
    options = {"latest_writes": False, "full_every_days": 365}
    museum.edit("party", "10100", name="In the gap")
    late = museum.today + timedelta(days=39)
    assert museum.harvest(40, since=late, **options).updated == 1
    museum.catalogue.put(party(10_102, "Long ago"), museum.today - timedelta(days=200))
    assert museum.harvest(**options).updated == 0
    assert museum.harvest(since="2024", **options).updated == 1


def test_it_does_not_start_the_weekly_read_but_warns_once_that_is_overdue(museum):
    summary = museum.harvest(8, since="2025")
    assert (summary.exit_code, summary.requests) == (0, 13)
    (warning,) = summary.warnings
    assert "full read is overdue" in warning
    museum.harvest(0)
    assert museum.harvest(since="2025").warnings == []


def test_an_early_day_does_not_send_it_deep_into_the_latest_writes(site):
    site.replica.catalogue = parties(3000)
    for n in range(800):
        site.catalogue.put(party(10_000 + 2 * n), site.today - timedelta(days=200))
    site.harvest()
    site.harvest(since="2024", only="party")
    assert sum("_version_" in path for path in site.replica.requests) <= 2
    assert len(site.replica.requests) <= 9 + 4


def test_a_scheduled_one_keeps_the_health_check_passing(site):
    site.now = datetime.now(UTC) - timedelta(days=3)
    site.harvest(0)
    check = ["status", "--max-age", "36h", "--out", site.out]
    cli(*check, expect=1)
    cli(*site.flags, "--since", "yesterday")
    cli(*check)


def test_on_an_empty_folder_it_gives_a_command_that_fetches_what_it_left_out(site):
    def regions():
        changes = harvester.changes(site.out, format="search", kind="object")
        return sum(bool(change["document"]["within"]) for change in changes)

    done = cli(*site.flags, "--since", "2023", "--json")
    warning = json.loads(done.out)["warnings"][-1]
    assert "lack their regions" in warning
    objects = {uri for uri in by_id(site.out) if uri.startswith(f"{BASE}object/")}
    assert f"{len(objects)} objects" in warning
    assert "(0 party, 0 place" in warning
    assert "without `since`" in warning
    assert regions() == 0
    events = [
        each for each in json_lines(done.stderr) if each["event"] == "entity_done"
    ]
    read = {event["entity"]: event["records_read"] for event in events}
    assert (read["object"], read["place"]) == (len(objects), 0)

    _, *command = shlex.split(re.search("`(harvest .*)`", warning)[1])
    cli(*command, "--api-url", site.replica.url, "--rate", "unlimited")
    assert regions() > 0
    again = json.loads(cli(*site.flags, "--since", "2023", "--json").out)
    assert "regions" not in str(again["warnings"])


def test_with_no_object_nothing_is_said_of_what_objects_name(site):
    assert "regions" not in str(site.harvest(since="2023", only="media").warnings)


def test_status_says_why_such_a_folder_is_never_current(site):
    site.harvest(since="2023")
    done = cli("status", "--max-age", "36h", "--out", site.out, expect=1)
    assert "without --since or --only" in done.err


def test_a_folder_that_only_it_has_filled_still_follows_withdrawals(site):
    site.catalogue.put({"id": "1500", "type": "object"}, site.today)
    site.harvest(since=site.today)
    site.catalogue.withdraw("1500", site.today - timedelta(days=400))
    site.harvest(since=site.today - timedelta(days=1))
    assert f"{BASE}object/1500" not in by_id(site.out)
