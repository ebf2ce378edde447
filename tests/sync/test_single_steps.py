"""Each step by itself. With the latest writes on, steps cover for one another."""

from datetime import timedelta

import pytest

from harvester.errors import StopRun
from harvester.replica.catalogue import Catalogue
from harvester.report.status import read_status
from tests.support import BASE, by_id, marks, parties, party, published_records

pytestmark = pytest.mark.slow


ALONE = {"latest_writes": False, "full_every_days": 365}


def test_the_overlap_catches_an_edit_that_reaches_the_api_late(museum):
    museum.catalogue.put(party(10_100, "Late"), museum.today - timedelta(days=13))
    assert museum.harvest(**ALONE).updated == 1


def test_a_watermark_in_the_future_hides_no_edit(museum):
    museum.harvest(60, **ALONE)
    museum.now -= timedelta(days=59)
    museum.edit("party", "10100", name="Edited")
    assert museum.harvest(**ALONE).updated == 1


@pytest.mark.parametrize("days_ago", [0, 14], ids=["today", "on its first day"])
def test_a_404_for_the_dated_search_is_not_believed_without_proof(museum, days_ago):
    def hide_changes(request, n):
        if request.query.get("datestamp", "").endswith("*]"):
            nothing = request.clone(rel_url="/party?title=nothing-has-this")
            return museum.replica.answer(nothing)
        return None

    museum.replica.empty_status = 404
    day = museum.today - timedelta(days=days_ago)
    museum.catalogue.put(party(10_100, "Hidden by a fault"), day)
    museum.on_request(hide_changes)
    assert museum.harvest(**ALONE).updated == 1


def test_a_record_with_no_id_counts_and_costs_no_nightly_full_read(museum):
    museum.catalogue.put_text("party", "10101", b'{"type": "party"}')
    museum.harvest(full=True)
    museum.harvest(**ALONE)
    assert "offset=1089" not in str(museum.replica.requests)


def test_bisection_does_not_go_on_once_the_count_has_moved(museum):
    museum.catalogue.remove("party", "12300")

    def shrink(request, n):
        if request.path == "/party" and int(request.query["offset"]) > 0:
            for record_id in museum.catalogue.live_ids("party")[600:]:
                museum.catalogue.remove("party", record_id)

    museum.catalogue.remove("party", "12302")
    museum.on_request(shrink)
    summary = museum.harvest(allow_deletes=True, **ALONE)
    assert summary.warnings == []
    museum.assert_same_records()


def test_an_ignored_filter_for_tombstones_is_not_read_to_its_end(harvested):
    def ignore(request, n):
        if "status_code" not in request.query:
            return None
        url = request.rel_url.without_query_params("status_code").update_query(text="*")
        return harvested.replica.answer(request.clone(rel_url=url))

    harvested.on_request(ignore)
    harvested.catalogue.withdraw(harvested.catalogue.live_ids("object")[-1])
    assert harvested.harvest(**ALONE).exit_code == 0
    asked = [path for path in harvested.replica.requests if "status_code" in path]
    assert all("offset=0" in path for path in asked)
    assert 0 < len(asked) <= 2
    harvested.assert_same_records()


def test_a_tombstone_that_is_live_again_is_found(museum):
    record = museum.catalogue.get("object", "7")
    museum.catalogue.withdraw("7")
    museum.harvest(**ALONE)
    museum.catalogue.put(record)
    museum.harvest(**ALONE)
    assert f"{BASE}object/7" in by_id(museum.out)


@pytest.fixture
def unsorted(site):
    site.replica.catalogue = parties(400)
    site.replica.sorting = "refused"
    return site


def test_a_swap_in_an_unsorted_listing_takes_a_second_pass(unsorted):
    """As many ids are seen as the API counts, but they are not the right ones."""

    def swap(request, n):
        if request.query.get("offset") == "99" and "10000" in ids:
            ids.remove("10000")
            unsorted.catalogue.remove("party", "10000")
            unsorted.catalogue.put(party(20_000))
            unsorted.catalogue.remove("party", "10002")
            unsorted.catalogue.put(party(20_002))

    ids = unsorted.catalogue.live_ids("party")[:]
    unsorted.on_request(swap)
    unsorted.harvest(only="party", concurrency=1)
    assert set(ids[1:]) <= {key for _, key in published_records(unsorted.out)}
    assert str(unsorted.replica.requests).count("offset=198") == 2


def test_an_unsorted_read_goes_on_until_it_has_seen_every_id(unsorted):
    moves = []

    def hide_one(request, n):
        """The count holds, but one record is served in another's place."""
        response = unsorted.replica.answer(request)
        if request.query.get("offset") == "99" and len(moves) < 2:
            moves.append(n)
            response.body = response.body.replace(b"10300", b"10302")
        return response

    unsorted.on_request(hide_one)
    unsorted.harvest(only="party", concurrency=1)
    assert ("party", "10300") in published_records(unsorted.out)


def break_off(site, **given):
    def go_down(request, n):
        if request.query.get("offset") == "693":
            site.replica.outage = "solr down"

    site.on_request(go_down)
    with pytest.raises(StopRun):
        site.harvest(only="party", concurrency=1, retries=0, **given)
    site.calm()
    site.replica.outage = None


@pytest.mark.parametrize(
    ("first", "days_later", "then", "carries_on"),
    [
        ({"full": True}, 0.1, {"full": True}, True),
        ({"full": True}, 1, {"full": True}, False),
        ({"days_later": 7}, 0.1, {"full": True}, False),
        ({"full": True}, -1, {}, False),
        ({"full": True, "days_later": 5}, 1, {}, False),
    ],
    ids=[
        "soon",
        "a day later",
        "not begun by --full",
        "begun in the future",
        "before Friday's reload",
    ],
)
def test_which_unfinished_read_carries_on(museum, first, days_later, then, carries_on):
    break_off(museum, **first)
    museum.harvest(days_later, only="party", **then)
    assert ("offset=198&sort=id" not in str(museum.replica.requests)) is carries_on
    assert marks(museum, "party")[0] == f"{museum.now:%Y-%m-%dT%H:%M:%SZ}"


def test_a_purged_tombstone_does_not_hide_a_new_one_in_their_count(site):
    ids = [str(10_000 + n) for n in range(1200)]
    site.replica.catalogue = Catalogue({"id": key, "type": "object"} for key in ids)
    for key in ids[:300]:
        site.catalogue.withdraw(key)
    site.harvest(**ALONE)
    site.catalogue.remove("object", ids[150])
    site.catalogue.withdraw(ids[-1])
    site.harvest(**ALONE)
    assert f"{BASE}object/{ids[-1]}" not in by_id(site.out)


def test_a_quarantined_record_whose_look_up_always_fails_holds_up_no_other(museum):
    for record_id in ("10100", "10500"):
        museum.catalogue.garble("party", record_id)
    museum.harvest(full=True)
    museum.catalogue.put(party(10_500, "Mended"))
    museum.fail(lambda request: request.path == "/party/10100")
    museum.harvest(**ALONE)
    assert museum.harvest(**ALONE).quarantined == 1


def test_a_new_tombstone_does_not_hide_a_removal_in_the_count(museum):
    museum.catalogue.withdraw("77", museum.today)
    museum.catalogue.remove("object", "5")
    museum.harvest(**ALONE)
    museum.assert_same_records()


def test_a_purged_tombstone_is_forgotten_the_same_night(museum):
    museum.catalogue.withdraw("7")
    museum.harvest()
    museum.catalogue.remove("object", "7")
    museum.harvest()
    status = read_status(museum.settings(), museum.now)
    assert status["entities"]["object"]["withdrawn"] == 0
