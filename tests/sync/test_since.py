"""`--since` keeps a filled folder current, and an empty one a copy of its days."""

import json
import re
import shlex
from datetime import UTC, date, datetime, timedelta

import pytest
from aiohttp import web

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


def test_it_starts_the_weekly_read_when_that_is_due(museum):
    _, last_full = marks(museum, "party")
    summary = museum.harvest(8, since="2025")
    assert (summary.exit_code, summary.warnings, summary.complete) == (0, [], True)
    assert marks(museum, "party")[1] > last_full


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
    assert (read["object"], read["place"]) == (2 * len(objects), 0)

    _, *command = shlex.split(re.search("`(harvest .*)`", warning)[1])
    cli(*command, "--api-url", site.replica.url, "--rate", "unlimited")
    assert regions() > 0
    again = json.loads(cli(*site.flags, "--since", "2023", "--json").out)
    assert "regions" not in str(again["warnings"])


def test_with_no_object_nothing_is_said_of_what_objects_name(site):
    assert "regions" not in str(site.harvest(since="2023", only="media").warnings)


DAY = date(2024, 1, 1)


@pytest.fixture
def partial(site):
    """A copy of the 1,000 of its 2,000 parties that are dated since 2024."""
    site.replica.catalogue = parties(2000)
    for record_id in site.catalogue.live_ids("party")[::2]:
        site.catalogue.put(party(record_id), DAY)
    assert site.harvest(since=DAY).documents == 1000
    return site


@pytest.mark.parametrize("sorting", ["honoured", "refused"])
@pytest.mark.slow
def test_begun_in_an_empty_folder_it_keeps_a_true_copy_of_its_days(partial, sorting):
    partial.replica.sorting = sorting
    changes = [
        lambda: partial.catalogue.remove("party", "10100"),
        lambda: partial.edit("party", "10104", dated=False, name="Undated"),
        lambda: partial.edit("party", "10002", name="Now within the days"),
        lambda: partial.catalogue.put(party(10_108), date(2020, 1, 1)),
    ]
    for change in changes:
        change()
        summary = partial.harvest(since=DAY)
        assert (summary.exit_code, summary.complete) == (0, False)
        assert summary.created + summary.updated + summary.deleted == 1
    partial.assert_same_bytes(since=DAY)


def test_its_quiet_nights_are_cheap_and_status_passes(partial):
    partial.now = datetime.now(UTC)
    partial.harvest(0, since=DAY)
    assert partial.harvest(0, since=DAY).requests == 14
    cli("status", "--max-age", "36h", "--out", partial.out)


def test_a_later_day_loses_nothing_and_an_earlier_one_adds_its_days(partial):
    partial.catalogue.remove("party", "10100")
    assert partial.harvest(since=partial.today).deleted == 1
    partial.assert_same_bytes(since=DAY)
    assert partial.harvest(since="2018").created == 1000


def test_a_run_that_fetched_nothing_does_not_decide_the_days(site):
    site.replica.outage = "solr down"
    with pytest.raises(harvester.HarvestError):
        site.harvest()
    site.replica.outage = None
    assert not site.harvest(since="2023").complete


def test_status_fails_while_an_entity_is_only_partly_read(partial):
    partial.now = datetime.now(UTC)
    partial.fail(lambda request: request.query["offset"] == "990")
    assert partial.harvest(0, retries=0).exit_code == 3
    cli("status", "--max-age", "36h", "--out", partial.out, expect=1)


@pytest.mark.parametrize("is_filled", [False, True])
def test_one_that_is_given_up_keeps_its_checkpoints(partial, is_filled):
    if is_filled:
        partial.harvest(0)
    partial.fail(lambda request: request.query["offset"] == "693")
    assert partial.harvest(since="2023", retries=0).exit_code == 3
    partial.calm()
    assert partial.harvest(since="2023").exit_code == 0
    dated = [path for path in partial.replica.requests if "2023-01-01" in path]
    assert "offset=693" in str(dated)
    assert "offset=99&" not in str(dated)


def test_a_folder_that_only_it_has_filled_still_follows_withdrawals(site):
    site.catalogue.put({"id": "1500", "type": "object"}, site.today)
    site.harvest(since=site.today)
    site.catalogue.withdraw("1500", site.today - timedelta(days=400))
    site.harvest(since=site.today - timedelta(days=1))
    assert f"{BASE}object/1500" not in by_id(site.out)


def test_an_empty_answer_alone_does_not_empty_such_a_folder(site):
    site.catalogue.put(party(77), DAY)
    site.harvest(since=DAY, only="party")
    nothing = {"data": [], "meta": {"results": 0}}
    site.on_request(
        lambda request, n: web.json_response(nothing) if request.query else None
    )
    summary = site.harvest(since=DAY, only="party")
    assert (summary.exit_code, summary.deleted) == (3, 0)
