"""Proxies that are slow, that refuse a parameter, or that cache against our wish."""

import sqlite3
from contextlib import closing

import pytest
from aiohttp import web

from harvester.errors import HarvestError
from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from tests.support import BASE, by_id, marks, parties, party

REFUSALS = [403, 200, 404]


def is_far_past_the_end(request):
    return int(request.query.get("offset", 0)) > 100_000


@pytest.mark.parametrize("most", [60, 7])
def test_pages_that_keep_giving_504_are_read_in_pieces(site, most):
    site.replica.catalogue = parties(400)

    def is_too_much(request):
        return int(request.query["limit"]) > most or is_far_past_the_end(request)

    site.fail(is_too_much, 504)
    assert site.harvest(only="party").exit_code == 0
    site.assert_same_records()
    whole_pages = [path for path in site.replica.requests if "limit=100&" in path]
    # Only the first page is worth all seven attempts.
    assert len(whole_pages) <= 7 + 6


@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("huge", ["10000", "10100", "10398"])
def test_large_pages_need_no_offset_far_past_the_end(
    site, monkeypatch, has_header, huge
):
    monkeypatch.setattr(limits, "SEVERAL_RECORDS", AnswerLimit(20_000, values=2000))
    monkeypatch.setattr(limits, "ONE_RECORD", AnswerLimit(40_000, values=4000))
    site.replica.catalogue = parties(200)
    site.catalogue.put(party(huge, "x" * 50_000))

    def answer(request, n):
        assert not is_far_past_the_end(request)
        response = site.replica.answer(request)
        if not has_header:
            response.headers.pop("Result-Count", None)
        return response

    site.on_request(answer)
    summary = site.harvest(only="party")
    assert (summary.exit_code, summary.documents, summary.quarantined) == (0, 199, 1)
    assert "offset=1000000" not in str(site.replica.requests)


@pytest.mark.parametrize("status", REFUSALS)
def test_a_sort_that_a_proxy_refuses_is_done_without(museum, status):
    museum.catalogue.withdraw("7")
    museum.catalogue.remove("party", "10100")
    museum.fail(lambda request: "sort" in request.query, status)
    assert museum.harvest().exit_code == 0
    assert museum.harvest().requests <= 13 + 8
    museum.assert_same_bytes()


@pytest.mark.parametrize("status", REFUSALS)
def test_a_date_filter_that_a_proxy_refuses_means_a_full_read(museum, status):
    full_read = len(museum.replica.requests)
    museum.edit("party", "10100", name="Edited")
    museum.fail(lambda request: "datestamp" in request.query, status)
    summary = museum.harvest(latest_writes=False)
    assert (summary.exit_code, summary.updated) == (0, 1)
    assert summary.requests <= full_read + 25


def test_an_entity_that_is_refused_whole_costs_the_others_no_full_read(museum):
    museum.fail(lambda request: request.path == "/object", 403)
    assert museum.harvest().exit_code == 3
    assert "offset=99" not in str(museum.replica.requests)


class Cache:
    """It stores what passes through it, and then serves that with an Age."""

    def __init__(self, site):
        self._site = site
        self._answers = {}

    def fill(self, **given):
        def store(request, n):
            answer = self._site.replica.answer(request)
            self._answers[request.raw_path] = (answer.status, answer.body)

        self._site.on_request(store)
        self._site.harvest(0, **given)
        self._site.calm()

    def serve(self, word, age=3600):
        def answer(request, n):
            if word not in request.raw_path or request.raw_path not in self._answers:
                return None
            status, body = self._answers[request.raw_path]
            return web.Response(status=status, body=body, headers={"Age": str(age)})

        self._site.on_request(answer)


def add_age(site, age, is_cached=lambda request: True):
    def answer(request, n):
        response = site.replica.answer(request)
        if is_cached(request):
            response.headers["Age"] = str(age)
        return response

    site.on_request(answer)


def last_ran_long_ago(site):
    with closing(sqlite3.connect(site.out / "store.sqlite")) as db, db:
        db.execute("REPLACE INTO facts VALUES ('last heard', '2020-01-01T00:00:00Z')")


def assert_says_so(summary):
    assert summary.exit_code == 3
    assert "cache" in summary.attention[0]


@pytest.mark.parametrize("seems_newer", [False, True])
def test_an_old_page_of_latest_writes_brings_no_withdrawn_record_back(
    museum, seems_newer
):
    cache = Cache(museum)
    cache.fill()
    museum.catalogue.withdraw("7")
    museum.harvest()
    before = marks(museum, "object")
    if seems_newer:
        last_ran_long_ago(museum)
    cache.serve("/object?text")
    assert_says_so(museum.harvest())
    assert f"{BASE}object/7" not in by_id(museum.out)
    assert marks(museum, "object") == before


def test_an_old_list_of_tombstones_makes_us_forget_none(museum):
    cache = Cache(museum)
    cache.fill(full=True)
    cache.fill()
    museum.catalogue.withdraw("7")
    museum.harvest()
    cache.serve("/object?")
    for _ in range(2):
        last_ran_long_ago(museum)
        assert_says_so(museum.harvest())
        assert f"{BASE}object/7" not in by_id(museum.out)


def test_old_latest_writes_leave_the_next_run_to_go_as_deep(museum):
    for record_id in museum.catalogue.live_ids("party")[:150]:
        museum.edit("party", record_id, dated=False, name="Edited")
    last_ran_long_ago(museum)
    add_age(museum, 3600, lambda request: "_version_" in request.raw_path)
    assert museum.harvest().updated == 150
    museum.calm()
    museum.harvest()
    assert "offset=99&sort=_version_" in str(museum.replica.requests)


def test_an_old_page_undoes_no_edit_and_no_silent_removal(museum):
    cache = Cache(museum)
    cache.fill()
    museum.edit("media", "1", dated=False, title="Edited")
    museum.catalogue.remove("media", "2")
    museum.harvest()
    cache.serve("/media")
    summary = museum.harvest(0)
    assert_says_so(summary)
    assert (summary.created, summary.updated) == (0, 0)


@pytest.mark.parametrize("seems_newer", [False, True])
def test_an_old_listing_removes_no_live_record(museum, seems_newer):
    cache = Cache(museum)
    cache.fill(full=True)
    museum.catalogue.put(party(10_101))
    museum.harvest()
    if seems_newer:
        last_ran_long_ago(museum)
    before, _ = marks(museum, "party")
    cache.serve("/party?text")
    summary = museum.harvest(full=True)
    assert_says_so(summary)
    assert summary.deleted == 0
    assert marks(museum, "party")[0] == before


def test_an_old_404_removes_nothing(museum):
    museum.catalogue.remove("party", "10100")
    add_age(museum, 3600, lambda request: request.path == "/party/10100")
    summary = museum.harvest()
    assert_says_so(summary)
    assert summary.deleted == 0


def test_an_old_answer_that_is_newer_than_our_copy_is_used(museum):
    last_ran_long_ago(museum)
    before = marks(museum, "party")
    museum.catalogue.withdraw("7")
    museum.edit("party", "10100", name="Edited")
    add_age(museum, 3600)
    summary = museum.harvest()
    assert_says_so(summary)
    assert (summary.updated, summary.deleted) == (1, 1)
    assert marks(museum, "party") == before


def test_even_then_it_gives_way_to_a_fresh_answer_of_the_same_run(museum):
    cache = Cache(museum)
    cache.fill()
    last_ran_long_ago(museum)
    museum.edit("media", "1", title="Edited")
    cache.serve("_version_")
    museum.harvest()
    assert by_id(museum.out)[f"{BASE}media/1"]["_label"] == "Edited"


def test_a_first_harvest_through_a_cache_is_as_old_as_its_answers(site):
    add_age(site, 7200)
    summary = site.harvest()
    assert_says_so(summary)
    assert summary.complete
    site.assert_same_records()
    # The run began at 04:00.
    assert marks(site, "party")[0].startswith(f"{site.today}T02:00")


@pytest.mark.parametrize("age", ["0", "1", "", "-5", "soon", "1.5e9"])
def test_an_age_that_does_not_predate_the_run_is_no_matter(museum, age):
    add_age(museum, age)
    assert museum.harvest().exit_code == 0


def test_an_age_past_all_reason_is_only_old(museum):
    add_age(museum, "9" * 5000)
    assert_says_so(museum.harvest())


@pytest.mark.parametrize("status", [400, *REFUSALS])
def test_with_no_search_for_tombstones_or_latest_writes_a_withdrawal_still_goes(
    museum, status
):
    museum.catalogue.withdraw("7")
    museum.fail(lambda request: {"status_code", "sort"} & request.query.keys(), status)
    summary = museum.harvest()
    assert (summary.exit_code, summary.deleted) == (0, 1)
    assert "refuses to list its latest writes" in summary.warnings[0]


def test_an_old_answer_does_not_undo_what_an_unfinished_first_harvest_read(
    site, tmp_path
):
    cache = Cache(site)
    cache.fill(out=tmp_path / "earlier")
    edited = site.catalogue.live_ids("party")[0]
    site.edit("party", edited, name="Edited", title="Edited")
    site.fail(lambda request: request.path == "/media")
    with pytest.raises(HarvestError):
        site.harvest(0)
    cache.serve("/party?")
    site.harvest(0, full=True)
    assert by_id(site.out)[f"{BASE}party/{edited}"]["_label"] == "Edited"
