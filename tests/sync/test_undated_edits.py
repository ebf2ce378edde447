"""An edit that moves no datestamp arrives a day after the museum serves it."""

import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest
from aiohttp import web

from harvester.errors import ApiError
from harvester.replica.catalogue import Catalogue
from tests.support import BASE, by_id, html_error, parties, party, slow

CANBERRA = ZoneInfo("Australia/Sydney")


@pytest.fixture
def large(first_harvest):
    return first_harvest(parties(3000))


def rename(site, positions, dated, name="Renamed"):
    for position in positions:
        day = site.today if dated else None
        site.catalogue.put(party(10_000 + 2 * position, name), day)


def is_latest_writes(request):
    return request.path == "/party" and "_version_" in request.query.get("sort", "")


def was_read_in_full(site):
    return "/party?text=*&limit=100&offset=99&sort=id%20asc" in site.replica.requests


def test_a_removed_image_goes_the_same_night(harvested):
    records = (
        harvested.catalogue.get("object", each)
        for each in harvested.catalogue.live_ids("object")
    )
    record = next(each for each in records if "hasVersion" in each)
    del record["hasVersion"]
    harvested.catalogue.put(record)
    assert harvested.harvest().requests <= 20
    assert "representation" not in by_id(harvested.out)[f"{BASE}object/{record['id']}"]


@pytest.mark.parametrize("has_changed", [True, False])
def test_dated_writes_that_fill_the_first_pages_do_not_hide_it(large, has_changed):
    rename(large, [0], dated=False)
    for position in range(1, 350):
        name = "Dated" if has_changed else None
        rename(large, [position], dated=True, name=name)
    large.harvest()
    assert not was_read_in_full(large)
    large.assert_same_bytes()


@pytest.mark.slow
def test_what_a_failed_run_or_a_partial_one_stored_does_not_hide_it(large):
    rename(large, range(450), dated=False)

    def fail_deep_down(request, n):
        is_deep = is_latest_writes(request) and int(request.query["offset"]) > 200
        if is_deep:
            large.replica.outage = "solr down"

    large.on_request(fail_deep_down)
    with pytest.raises(ApiError):
        large.harvest()
    large.calm()
    large.replica.outage = None
    rename(large, range(500, 700), dated=True)
    large.harvest(since=large.today)
    large.assert_same_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("shift", ["writes", "removals"])
def test_an_order_that_shifts_during_the_read_loses_nothing(large, shift):
    rename(large, range(300), dated=False)
    shifts = [shift]

    def move(request, n):
        if is_latest_writes(request) and request.query["offset"] == "99" and shifts:
            if shifts.pop() == "writes":
                rename(large, range(400, 499), dated=False)
            else:
                for position in range(290, 300):
                    large.catalogue.remove("party", str(10_000 + 2 * position))

    large.on_request(move)
    large.harvest(allow_deletes=True)
    assert shifts == []
    large.assert_same_bytes()


def test_a_removal_and_an_undated_arrival_no_longer_cancel_out(large):
    large.catalogue.remove("party", "10500")
    large.catalogue.put(party(10_501))
    large.harvest()
    large.assert_same_records()


@pytest.mark.parametrize("trouble", ["refused", "ignored", "500"])
def test_without_the_sort_each_night_reads_in_full(large, trouble):
    if trouble == "500":
        large.fail(is_latest_writes)
    else:
        large.replica.sorting_by_version = trouble
    for position in (800, 1800):
        rename(large, [position], dated=False)
        summary = large.harvest()
        assert (summary.exit_code, summary.updated) == (0, 1)
        assert "takes a full read" in summary.warnings[0]


def test_nor_can_a_returning_tombstone_then_hide_a_new_one(site):
    ids = site.catalogue.live_ids("object")[:]
    returning = site.catalogue.get("object", ids[140])
    for record_id in ids[:150]:
        site.catalogue.withdraw(record_id)
    site.replica.sorting_by_version = "refused"
    site.harvest()
    site.catalogue.put(returning)
    site.catalogue.withdraw(ids[-1])
    assert site.harvest().exit_code == 0
    site.assert_same_records()


def test_with_the_latest_writes_turned_off_the_edit_waits(large):
    rename(large, [800], dated=False)
    rename(large, [801], dated=True)
    summary = large.harvest(latest_writes=False)
    assert (summary.exit_code, summary.updated) == (0, 1)
    assert summary.requests <= 20
    assert "_version_" not in str(large.replica.requests)
    assert large.harvest().updated == 1


def rewrite(site, positions):
    """With no change and no new date."""
    for position in positions:
        site.catalogue.put(party(10_000 + 2 * position))


@pytest.mark.parametrize(
    "rewritten",
    [
        range(100, 350),
        range(2940, 3000),
        [*range(100, 350), *range(2905, 3000)],
        [*range(100, 350), *range(2900, 2920)],
        [*range(100, 350), *reversed(range(2900, 3000))],
    ],
    ids=["others", "its top", "nearly all of it", "its end", "all in another order"],
)
def test_rewrites_above_an_edit_do_not_pass_for_the_bookmark(large, rewritten):
    rename(large, [0], dated=False)
    rewrite(large, rewritten)
    assert large.harvest().updated == 1


@pytest.mark.slow
@pytest.mark.parametrize("dated", [True, False])
def test_nor_does_the_whole_bookmark_in_its_own_order(large, dated):
    rename(large, [0], dated=False)
    rename(large, range(100, 200), dated, name=None)
    rename(large, range(2900, 3000), dated, name=None if dated else "Renamed")
    large.harvest()
    large.assert_same_bytes()


@pytest.mark.slow
def test_edits_and_removals_within_the_bookmark_cost_no_full_read(large):
    rename(large, [2999, 2950, 2900], dated=False)
    large.catalogue.remove("party", str(10_000 + 2 * 2901))
    large.harvest()
    assert not was_read_in_full(large)
    large.assert_same_bytes()
    assert large.harvest().requests == 13


@pytest.mark.parametrize(
    ("done_on_saturday", "fails_once"), [(100, True), (1150, False), slow(1800, False)]
)
@pytest.mark.slow
def test_the_rest_of_a_late_weekly_reload_comes_on_the_next_night(
    site, done_on_saturday, fails_once
):
    """It writes in the same order as last week, so the parties end as they were."""
    objects = [{"id": str(n), "type": "object"} for n in range(1300)]
    records = [*objects, *(party(n) for n in range(1000))]
    site.replica.catalogue = Catalogue(records)
    site.harvest()
    records[1250] = records[1250] | {"title": "Friday's"}
    records[2000] = party(700, "Friday's")
    for record in records[:done_on_saturday]:
        site.catalogue.put(record)
    site.harvest(days_later=6)
    assert f"{site.now.astimezone(CANBERRA):%a}" == "Sat"
    for record in records[done_on_saturday:]:
        site.catalogue.put(record)
    if fails_once:
        wait = web.Response(status=429, headers={"Retry-After": "3600"})
        site.on_request(
            lambda request, n: wait if "offset=693" in request.raw_path else None
        )
        with pytest.raises(ApiError):
            site.harvest()
        site.calm()
    assert site.harvest().exit_code == 0
    site.assert_same_bytes()
    assert site.harvest().requests == 13


@pytest.mark.slow
def test_other_removals_do_not_excuse_records_that_have_left_the_bookmark(large):
    rename(large, [5, 6, 7], dated=False)
    large.harvest()
    rename(large, [700], dated=False)
    rewrite(large, range(2700, 3000))
    for position in (50, 60, 70):
        large.catalogue.remove("party", str(10_000 + 2 * position))
    large.harvest()
    large.assert_same_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("fails_once", [False, True])
def test_an_upgraded_folder_reads_until_a_page_has_no_news(large, fails_once):
    with closing(sqlite3.connect(large.out / "store.sqlite")) as db, db:
        db.execute("UPDATE entities SET bookmark = '[]'")
    rename(large, range(150), dated=False)
    if fails_once:
        large.on_request(lambda request, n: html_error(503) if n > 2 else None)
        with pytest.raises(ApiError):
            large.harvest(only="party")
        large.calm()
    large.harvest()
    assert was_read_in_full(large) is fails_once
    large.assert_same_bytes()


def test_an_empty_answer_to_the_sort_alone_removes_nothing(large):
    def answer(request, n):
        if is_latest_writes(request):
            return web.json_response({"data": [], "meta": {"results": 0}}, status=404)
        return None

    large.on_request(answer)
    summary = large.harvest(allow_deletes=True)
    assert summary.exit_code == 0
    assert summary.deleted == 0


@pytest.mark.slow
@pytest.mark.parametrize("month", [1, 7], ids=["summer", "winter"])
@pytest.mark.parametrize(("hour", "weekday"), [(3, "Sun"), (14, "Sat"), (22, "Sat")])
def test_the_full_read_is_the_first_run_after_fridays_reload(
    site, month, hour, weekday
):
    site.replica.catalogue = parties(101)
    site.now = datetime(2025, month, 1, hour, tzinfo=CANBERRA)
    site.harvest(days_later=0, only="party")
    days_of_full_reads = []
    for _ in range(14):
        site.harvest(only="party")
        if was_read_in_full(site):
            days_of_full_reads.append(f"{site.now:%a}")
    assert days_of_full_reads == [weekday, weekday]


def test_an_edit_that_only_fridays_reload_brings_arrives_on_saturday(large):
    large.harvest(days_later=5)
    assert f"{large.now.astimezone(CANBERRA):%a}" == "Fri"
    rename(large, [5], dated=False)
    large.catalogue.rewrite_everything(Random(1))
    assert large.harvest().updated == 1


def test_an_explicit_full_every_days_keeps_its_meaning(site):
    site.replica.catalogue = parties(101)
    start = site.now + timedelta(days=1)
    days_of_full_reads = []
    for _ in range(8):
        site.harvest(days_later=3 if days_of_full_reads else 1, full_every_days=9)
        if was_read_in_full(site):
            days_of_full_reads.append((site.now - start).days)
    assert days_of_full_reads == [0, 9, 18]


def test_an_outage_is_not_taken_for_a_refused_sort(large):
    def go_down(request, n):
        if is_latest_writes(request):
            large.replica.outage = "solr down"

    large.on_request(go_down)
    with pytest.raises(ApiError, match="HTTP 500"):
        large.harvest(only="party")
