"""What counts as proof that a record is gone, unchanged, or the one asked for."""

import pytest
from aiohttp import web

from harvester.errors import StopRun
from tests.support import BASE, by_id, marks, party


def hide_from_listings(site, record_id):
    """Searches leave the record out, but a look-up still gives it."""

    def answer(request, n):
        if request.path != "/party" or record_id not in site.catalogue.entries["party"]:
            return None
        record = site.catalogue.get("party", record_id)
        site.catalogue.remove("party", record_id)
        response = site.replica.answer(request)
        site.catalogue.put(record)
        return response

    site.on_request(answer)


def test_a_resumed_read_is_no_proof_of_absence(museum):
    record = museum.catalogue.get("party", "10100")
    museum.catalogue.remove("party", "10100")

    def go_down(request, n):
        if request.query.get("offset") == "693":
            museum.replica.outage = "solr down"

    museum.on_request(go_down)
    with pytest.raises(StopRun):
        museum.harvest(full=True, only="party", concurrency=1, retries=0)
    museum.replica.outage = None
    museum.calm()
    # The count is as it was, and only a look-up shows that the record is back.
    museum.catalogue.put(record)
    museum.catalogue.remove("party", "10102")
    museum.harvest(latest_writes=False, only="party")
    assert f"{BASE}party/10100" in by_id(museum.out)


def test_nor_is_a_read_with_a_page_that_was_pieced_together(museum):
    museum.catalogue.garble("party", "10104")
    hide_from_listings(museum, "10100")
    summary = museum.harvest(full=True, only="party")
    assert f"{BASE}party/10100" in by_id(museum.out)
    assert "The API counts 1,199 records, but we hold 1,200" in summary.attention[0]


def test_the_guard_adds_up_the_removals_of_one_run(museum):
    ids = museum.catalogue.live_ids("party")
    for record_id in ids[:70]:
        museum.catalogue.remove("party", record_id)

    def remove_more_behind_the_read(request, n):
        if request.query.get("offset") == "1089":
            for record_id in ids[70:140]:
                museum.catalogue.remove("party", record_id)

    museum.on_request(remove_more_behind_the_read)
    summary = museum.harvest(full=True, only="party", concurrency=1)
    # Each 70 is under a tenth of the 1,200, and together they are over it.
    assert (summary.deleted, summary.held_removals, summary.exit_code) == (70, 70, 3)


def test_a_look_up_that_gives_another_record_stores_nothing(museum):
    museum.catalogue.garble("party", "10100")
    museum.harvest()

    def mix_up(request, n):
        if request.path == "/party/10100":
            return web.json_response({"data": [party(10_102, "Mixed up")]})
        return None

    museum.on_request(mix_up)
    summary = museum.harvest(latest_writes=False)
    assert "/party/10100" in museum.replica.requests
    assert (summary.updated, summary.deleted, summary.quarantined) == (0, 0, 1)


def test_a_record_that_was_unreadable_counts_as_a_write_when_it_is_back(museum):
    """Else its page would seem to bring nothing, and end the latest writes early."""
    museum.catalogue.garble("party", "10100")
    museum.harvest()
    ids = museum.catalogue.live_ids("party")
    museum.edit("party", ids[-1], dated=False, name="Under a hundred rewrites")
    for record_id in [*ids[100:200], "10100"]:
        museum.catalogue.put(party(record_id))
    assert museum.harvest().updated == 1


def test_the_watermark_follows_a_good_night_and_not_a_failed_one(museum):
    first, _ = marks(museum, "party")
    museum.fail(lambda request: request.path == "/party", 503)
    museum.harvest()
    assert marks(museum, "party") == (first, first)
    museum.calm()
    museum.harvest()
    assert marks(museum, "party")[0] == f"{museum.today}T04:00:00Z"
