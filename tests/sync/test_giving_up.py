"""A step that is given up holds back nothing that the run safely knows."""

import asyncio
import shutil

import pytest
from aiohttp import web

from harvester.errors import StopRun
from harvester.replica.catalogue import ENTITIES
from tests.support import (
    BASE,
    by_id,
    fail_pages_with,
    html_error,
    manifest,
    marks,
    shard_bytes,
)


@pytest.fixture
def site_with_a_withdrawal(museum):
    museum.catalogue.withdraw("7")
    return museum


def assert_published_despite(site, summary, *unfinished):
    assert (summary.exit_code, summary.unfinished) == (3, list(unfinished))
    assert f"{BASE}object/7" not in by_id(site.out)
    assert "Check the network" not in str(summary.attention)


def assert_recovers(site):
    site.calm()
    assert site.harvest().exit_code == 0
    site.assert_same_bytes()


def is_deep(request):
    return int(request.query.get("offset", 0)) > 600


@pytest.mark.parametrize("status", [500, 400, 403])
@pytest.mark.slow
def test_a_full_read_does_without_a_look_up_that_always_fails(museum, status):
    museum.catalogue.remove("party", "10100")
    museum.fail(lambda request: request.path == "/party/10100", status)
    assert museum.harvest().exit_code == 0
    museum.assert_same_bytes()


def test_where_it_cannot_the_look_up_holds_back_only_its_own_removal(
    site_with_a_withdrawal,
):
    site = site_with_a_withdrawal
    watermark, last_full = marks(site, "party")
    site.catalogue.garble("party", "10500")
    site.catalogue.remove("party", "10100")
    site.catalogue.remove("party", "10102")
    site.fail(lambda request: request.path == "/party/10100")
    summary = site.harvest(full=True)
    assert_published_despite(site, summary, "party: full read")
    assert "party/10100" in summary.attention[0]
    assert f"{BASE}party/10100" in by_id(site.out)
    assert f"{BASE}party/10102" not in by_id(site.out)
    assert marks(site, "party")[0] == watermark
    assert marks(site, "object")[0] > watermark
    # The listing itself was read, so the next night need not read it again.
    assert marks(site, "party")[1] > last_full
    assert_recovers(site)


@pytest.mark.parametrize("position", [20, 600, 1000])
@pytest.mark.slow
def test_a_page_that_always_fails_holds_up_no_distant_removal(museum, position):
    ids = museum.catalogue.live_ids("party")[:]
    fail_pages_with(museum, ids[position])
    # On the later nights, the full read has only that page left to try.
    for gone in (ids[300:310], ids[800:801], ids[250:251]):
        for record_id in gone:
            museum.catalogue.remove("party", record_id)
        assert museum.harvest(retries=0).deleted == len(gone)
    assert_recovers(museum)


def test_a_weekly_read_that_cannot_end_gives_way_to_the_nightly_steps(
    site_with_a_withdrawal,
):
    site = site_with_a_withdrawal
    watermark, last_full = marks(site, "party")
    site.edit("party", "12390", dated=False, name="Undated, and deep down")
    site.fail(is_deep, 504)
    for days in (7, 1):
        summary = site.harvest(days)
        assert_published_despite(site, summary, "party: full read")
        assert summary.deleted <= 1
        assert marks(site, "party") == (watermark, last_full)
    assert by_id(site.out)[f"{BASE}party/12390"]["_label"] == "Undated, and deep down"
    # The pages that the first of those runs read have kept their checkpoints.
    assert "offset=99&" not in str(site.replica.requests)
    assert summary.requests < 100
    assert_recovers(site)
    assert marks(site, "party")[1] > last_full


def test_one_page_that_always_fails_does_not_hold_back_those_after_it(museum):
    museum.edit("party", "12390", dated=False, name="Brought by Friday")
    museum.catalogue.remove("party", "12000")
    museum.fail(lambda request: request.query.get("offset") == "99")
    summary = museum.harvest(full=True, latest_writes=False, concurrency=1, retries=0)
    assert summary.unfinished == ["party: full read"]
    assert (summary.updated, summary.deleted) == (1, 1)


@pytest.mark.parametrize("days", [1, 7], ids=["nightly", "weekly"])
@pytest.mark.parametrize("down", ["media", "party"])
@pytest.mark.slow
def test_the_other_entities_are_published_while_one_is_down(
    site_with_a_withdrawal, down, days
):
    site = site_with_a_withdrawal
    before = marks(site, down)
    site.fail(lambda request: request.path.startswith(f"/{down}"), 503)
    summary = site.harvest(days)
    assert (summary.exit_code, summary.deleted) == (3, 1)
    assert {step.partition(":")[0] for step in summary.unfinished} == {down}
    assert len(summary.attention) == 1
    assert marks(site, down) == before
    assert_recovers(site)


def test_the_others_are_published_even_if_the_first_to_be_asked_is_down(museum):
    museum.edit("party", "10000", name="Edited")
    museum.fail(lambda request: request.path == "/object")
    summary = museum.harvest()
    assert (summary.exit_code, summary.updated) == (3, 1)
    assert "/party?datestamp" in str(museum.replica.requests)
    assert all("sort=" in path for path in museum.replica.requests if "/media" in path)


def test_a_watermark_that_was_not_earned_keeps_the_edit_within_reach(museum):
    options = {"latest_writes": False, "full_every_days": 365, "overlap_days": 0}
    museum.edit("party", "10000", name="Edited")
    museum.fail(lambda request: request.path == "/party", 503)
    assert museum.harvest(5, **options).unfinished == ["party: full read"]
    museum.calm()
    assert museum.harvest(5, **options).updated == 1


@pytest.mark.parametrize("step", ["_version_", "/party/10500"])
def test_no_optional_step_swallows_a_request_to_wait_an_hour(museum, step):
    museum.catalogue.garble("party", "10500")
    museum.harvest()
    refusals = []

    def ask_for_an_hour(request, n):
        if step not in request.raw_path:
            return None
        refusals.append(n)
        return web.Response(status=429, headers={"Retry-After": "3600"})

    museum.on_request(ask_for_an_hour)
    with pytest.raises(StopRun, match="wait 60 minutes"):
        museum.harvest(concurrency=1, latest_writes=step == "_version_")
    assert refusals == [len(museum.replica.requests)]


@pytest.mark.parametrize("status", [500, 503, 504, 403, 200])
@pytest.mark.parametrize("answered", [0, 3])
def test_an_outage_publishes_nothing_and_costs_few_requests(
    site_with_a_withdrawal, status, answered
):
    site = site_with_a_withdrawal
    before = shard_bytes(site.out)
    site.on_request(lambda request, n: html_error(status) if n > answered else None)
    with pytest.raises(StopRun):
        site.harvest()
    assert shard_bytes(site.out) == before
    failed = len(site.replica.requests) - answered
    attempts = 7
    if answered:
        # Each entity has a request under way, and may begin another.
        assert failed <= len(ENTITIES) * attempts * 2
    else:
        assert failed <= attempts + 3


def test_a_first_harvest_that_cannot_finish_publishes_nothing(site):
    site.fail(lambda request: request.path == "/media", 503)
    with pytest.raises(StopRun, match=r"first harvest.*media.*HTTP 503.*--only"):
        site.harvest()
    assert not (site.out / "current").exists()
    site.calm()
    site.harvest()
    assert "/object?text=*&limit=100&offset=99&sort=id" not in str(
        site.replica.requests
    )


def test_an_entity_that_cannot_be_added_holds_back_no_withdrawal(site):
    site.harvest(since="2001")
    withdrawn = site.catalogue.live_ids("object")[-1]
    site.catalogue.withdraw(withdrawn)
    site.fail(lambda request: "/object?text=*&limit=100&offset=198" in request.raw_path)
    summary = site.harvest()
    assert (summary.unfinished, summary.complete) == (["object: full read"], False)
    assert f"{BASE}object/{withdrawn}" not in by_id(site.out)


def test_a_store_that_is_catching_up_publishes_nothing(museum, tmp_path):
    shutil.copy(museum.out / "store.sqlite", tmp_path / "backup")
    museum.catalogue.remove("media", "1")
    run = museum.harvest().run
    shutil.copy(tmp_path / "backup", museum.out / "store.sqlite")
    museum.fail(lambda request: request.path == "/media", 503)
    with pytest.raises(StopRun, match=r"not caught up.*media"):
        museum.harvest()
    assert manifest(museum.out)["run"] == run
    assert_recovers(museum)


@pytest.mark.slow
def test_a_real_time_out_is_given_up_like_any_other_failure(site_with_a_withdrawal):
    site = site_with_a_withdrawal

    async def stall(request, n):
        if request.path == "/media":
            await asyncio.sleep(30)

    site.on_request(stall)
    summary = site.harvest(timeout=1, retries=0, only="object,media")
    assert_published_despite(site, summary, "media: full read")
    assert "timed out" in summary.attention[0]


def test_a_withdrawal_goes_while_any_search_of_objects_answers(site_with_a_withdrawal):
    site = site_with_a_withdrawal
    site.fail(lambda request: request.path != "/object" or "datestamp" in request.query)
    assert site.harvest(only="object").deleted == 1
