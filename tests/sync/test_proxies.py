"""Proxies that are slow, that refuse a parameter, or that cache against our wish."""

import time
from email.utils import formatdate

import pytest

from harvester.errors import HarvestError
from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from harvester.replica.server import STAFF_KEY
from tests.support import BASE, by_id, marks, parties, party, shard_bytes
from tests.sync.proxies import Cache, drop_dataset

pytestmark = pytest.mark.slow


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
    museum.assert_same_bytes()


@pytest.mark.parametrize("status", REFUSALS)
def test_a_date_filter_that_a_proxy_refuses_means_a_full_read(museum, status):
    museum.edit("party", "10100", name="Edited")
    museum.fail(lambda request: "datestamp" in request.query, status)
    summary = museum.harvest(latest_writes=False)
    assert (summary.exit_code, summary.updated) == (0, 1)


def test_an_entity_that_is_refused_whole_costs_the_others_no_full_read(museum):
    museum.fail(lambda request: request.path == "/object", 403)
    assert museum.harvest().exit_code == 3
    assert "offset=99" not in str(museum.replica.requests)


def in_hours(hours):
    return formatdate(time.time() + hours * 3600, usegmt=True)


OLD = {"by Age": lambda: {"Age": "3600"}, "by Date": lambda: {"Date": in_hours(-3)}}


def add_headers(site, headers, is_cached=lambda request: True):
    def answer(request, n):
        response = site.replica.answer(request)
        if is_cached(request):
            response.headers.update(headers)
        return response

    site.on_request(answer)


def assert_says_so(summary):
    assert summary.exit_code == 3
    assert "cache" in summary.attention[0]


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("how", OLD)
def test_an_old_answer_brings_no_withdrawn_record_back(museum, how, full):
    cache = Cache(museum)
    cache.fill(full=full)
    museum.catalogue.withdraw("7")
    museum.edit("object", "8", dated=False, title="Edited")
    museum.catalogue.put({"id": "10", "type": "object"})
    museum.harvest()
    before = marks(museum, "object"), shard_bytes(museum.out)
    cache.serve("/object?", OLD[how]())
    assert_says_so(museum.harvest(full=full))
    assert (marks(museum, "object"), shard_bytes(museum.out)) == before


def test_nothing_of_an_old_answer_is_stored_even_if_it_is_news(museum):
    museum.edit("party", "10100", name="Edited")
    add_headers(museum, {"Age": "3600"})
    summary = museum.harvest()
    assert_says_so(summary)
    assert summary.updated == 0


def test_an_old_404_removes_nothing(museum):
    museum.catalogue.remove("party", "10100")
    add_headers(museum, {"Age": "60"}, lambda request: request.path == "/party/10100")
    summary = museum.harvest()
    assert_says_so(summary)
    assert summary.deleted == 0


def test_a_first_harvest_through_a_cache_is_as_old_as_its_answers(site, tmp_path):
    cache = Cache(site)
    cache.fill(out=tmp_path / "earlier")
    site.edit("object", site.catalogue.live_ids("object")[0], dated=False, title="New")
    cache.serve("sort=id", {"Age": "7200"})
    summary = site.harvest()
    assert (summary.exit_code, summary.complete) == (0, True)
    assert "current only as of" in summary.warnings[0]
    # The run began at 04:00.
    assert marks(site, "party")[0].startswith(f"{site.today}T02:00")
    site.calm()
    assert site.harvest().warnings == []
    site.assert_same_bytes()


def test_a_store_that_was_lost_is_no_first_harvest(museum):
    (museum.out / "store.sqlite").unlink()
    add_headers(museum, {"Age": "3600"})
    with pytest.raises(HarvestError, match=r"not caught up.*cache"):
        museum.harvest()


@pytest.mark.parametrize(
    "headers",
    [
        *({"Age": age} for age in ("0", "1", "", "-5", "soon", "1.5e9")),
        *({"Date": text} for text in ("", "soon", "Mon, 99 Jan 99999 00:00:00 GMT")),
    ],
    ids=str,
)
def test_a_header_that_does_not_predate_the_run_is_no_matter(museum, headers):
    add_headers(museum, headers)
    assert museum.harvest().exit_code == 0


@pytest.mark.parametrize("hours", [-1, 10])
def test_nor_is_a_clock_that_is_an_hour_ahead_or_far_behind(museum, hours):
    add_headers(museum, {"Date": in_hours(hours)})
    assert museum.harvest().exit_code == 0


def test_an_age_past_all_reason_is_only_old(museum):
    add_headers(museum, {"Age": "9" * 5000})
    assert_says_so(museum.harvest())


@pytest.mark.parametrize("status", [400, *REFUSALS])
def test_with_no_search_for_tombstones_or_latest_writes_a_withdrawal_still_goes(
    museum, status
):
    museum.catalogue.withdraw("7")
    museum.fail(lambda request: "status_code" in request.query, status)
    summary = museum.harvest(latest_writes=False)
    assert (summary.exit_code, summary.deleted) == (0, 1)


@pytest.mark.parametrize("retries", [0, 6])
def test_if_a_proxy_drops_the_dataset_a_run_carries_on_without_the_key(
    museum, monkeypatch, retries
):
    monkeypatch.setattr("harvester.nma.pacing.KEYLESS_RATE", 1000)
    museum.edit("party", "10100", name="Public")
    drop_dataset(museum)
    summary = museum.harvest(api_key=STAFF_KEY, retries=retries)
    assert (summary.exit_code, summary.updated) == (0, 1)
    assert "without the API key" in summary.warnings[0]
    assert by_id(museum.out)[f"{BASE}party/10100"]["_label"] == "Public"
    museum.assert_same_bytes()
