import asyncio
from contextlib import suppress
from datetime import timedelta

import pytest
from aiohttp import web

import harvester
from harvester.errors import ApiError, SettingsError
from tests.support import (
    BASE,
    by_id,
    html_error,
    listing_pages,
    made_up,
    manifest,
    marks,
    parties,
    party,
    published_records,
    shard_bytes,
)
from transforms.model import ENTITIES


@pytest.fixture
def large(first_harvest):
    return first_harvest(parties(3000))


@pytest.mark.slow
def test_a_first_run_reads_everything_once_in_few_requests(site):
    site.replica.catalogue = made_up(2500)
    summary = site.harvest(workers=2)
    site.assert_same_records()
    # Pages of 100 overlap by one record.
    pages = sum(
        -(-(len(entries) - 1) // 99) for entries in site.catalogue.entries.values()
    )
    assert len(listing_pages(site)) == pages
    # The probe, and at most two for each entity's bookmark.
    assert summary.requests == len(site.replica.requests) <= pages + 13
    assert summary.exit_code == 0
    assert summary.complete is True
    assert summary.created == summary.documents
    site.assert_same_bytes(workers=0, concurrency=1)


def test_a_quiet_night_is_cheap_and_changes_nothing(harvested):
    def files():
        return {path.stat().st_ino for path in (harvested.out / "current").glob("*/*")}

    before = files()
    cursor = manifest(harvested.out)["cursor"]
    summary = harvested.harvest()
    assert summary.requests == 13
    assert files() == before
    assert list(harvester.changes(harvested.out, cursor)) == []
    assert manifest(harvested.out)["run"] == summary.run == 2


def test_a_reordered_record_is_no_change(harvested):
    for record_id in harvested.catalogue.live_ids("object"):
        record = harvested.catalogue.get("object", record_id)
        harvested.edit(
            "object",
            record_id,
            **{
                key: record[key][::-1] for key in ("medium", "spatial") if key in record
            },
        )
    summary = harvested.harvest()
    assert summary.created == 0
    assert summary.updated == 0
    assert summary.deleted == 0


def test_an_edit_that_reaches_the_api_late_is_caught_by_the_overlap(harvested):
    harvested.catalogue.put(
        party(harvested.catalogue.live_ids("party")[0], "Late"),
        harvested.today - timedelta(days=13),
    )
    assert harvested.harvest().updated == 1


def test_a_clock_that_went_back_loses_nothing(harvested):
    harvested.now -= timedelta(days=60)
    harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Earlier")
    assert harvested.harvest().updated == 1


@pytest.mark.parametrize("positions", [[0], [2999], [5, 1500, 2990], [700, 701, 702]])
def test_silent_removals_are_found_by_bisection(large, positions):
    for n in positions:
        large.catalogue.remove("party", str(10_000 + 2 * n))
    assert large.harvest().deleted == len(positions)
    large.assert_same_records()
    assert len(listing_pages(large)) < 16


@pytest.mark.parametrize("ids", [[1], [99999], [10_001, 13_001]])
def test_arrivals_with_old_dates_are_found_by_bisection(large, ids):
    for number in ids:
        large.catalogue.put(party(number))
    assert large.harvest(latest_writes=False).created == len(ids)
    assert len(listing_pages(large)) < 16


def test_many_differences_are_cheaper_as_a_full_read(large):
    for record_id in large.catalogue.live_ids("party")[::20]:
        large.catalogue.remove("party", record_id)
    assert large.harvest().requests <= 1.5 * 31 + 13
    large.assert_same_records()


def test_a_listing_that_only_looks_ordered_removes_nothing_live(large):
    large.replica.sorting = "ignored"
    large.edit("party", "12900", dated=False)
    large.catalogue.remove("party", "12950")
    assert large.harvest().deleted == 1
    large.assert_same_records()


@pytest.mark.slow
@pytest.mark.parametrize("lists_tombstones", [True, False])
@pytest.mark.parametrize("dated", [True, False])
def test_a_withdrawal_and_a_return_are_seen_the_same_night(
    site, dated, lists_tombstones
):
    site.replica.lists_tombstones = lists_tombstones
    site.harvest()
    record = site.catalogue.get("object", site.catalogue.live_ids("object")[3])
    site.catalogue.withdraw(record["id"], site.today if dated else None)
    site.harvest()
    site.assert_same_bytes()
    assert site.harvest().requests <= 15
    site.catalogue.put(record)
    site.harvest()
    site.assert_same_bytes()


def test_a_shared_document_lives_while_any_record_yields_it(site):
    def materials():
        return [
            doc["_label"]
            for doc in harvester.documents(site.out, "concept")
            if doc["_label"] == "Unobtainium"
        ]

    for record_id in ("a", "b"):
        site.catalogue.put(
            {
                "id": record_id,
                "type": "object",
                "medium": ["Unobtainium"],
                "additionalType": ["Prints"],
            }
        )
    site.harvest()
    site.catalogue.withdraw("a", site.today)
    assert site.harvest().deleted == 2
    assert materials() == ["Unobtainium"]
    site.edit("object", "b", medium=[])
    assert site.harvest().deleted == 1
    assert materials() == []


def test_a_mass_removal_is_held_until_allowed_and_the_rest_is_published(large):
    for record_id in large.catalogue.live_ids("party")[:301]:
        large.catalogue.remove("party", record_id)
    large.catalogue.put(party(15_000, "Edited"), large.today)
    for given, updated in (({}, 1), ({}, 0), ({"full": True}, 0)):
        summary = large.harvest(**given)
        assert summary.exit_code == 3
        assert summary.held_removals == 301
        assert summary.deleted == 0
        assert summary.updated == updated
        assert "--allow-deletes" in summary.attention[0]
    assert large.harvest(allow_deletes=True).deleted == 301
    assert large.harvest().exit_code == 0


def test_the_guard_ignores_tiny_counts_and_tombstones(harvested):
    harvested.catalogue.remove(
        "narrative", harvested.catalogue.live_ids("narrative")[0]
    )
    for record_id in harvested.catalogue.live_ids("object")[:150]:
        harvested.catalogue.withdraw(record_id, harvested.today)
    assert harvested.harvest().exit_code == 0
    harvested.assert_same_records()
    assert harvested.harvest(days_later=20).exit_code == 0
    assert harvested.harvest().requests <= 15


@pytest.mark.parametrize("given", [{"since": "2023"}, {"only": "place"}])
def test_a_partial_first_run_is_marked_incomplete_until_a_plain_one(site, given):
    assert site.harvest(**given).exit_code == 0
    assert manifest(site.out)["complete"] is False
    assert 0 < len(published_records(site.out)) < 200
    assert site.harvest().complete is manifest(site.out)["complete"] is True
    site.assert_same_bytes()


def test_a_run_of_other_entities_removes_nothing_and_skips_no_gap(harvested):
    first, second = harvested.catalogue.live_ids("party")[:2]
    harvested.catalogue.remove("party", first)
    harvested.edit("party", second, name="In the gap")
    summary = harvested.harvest(days_later=40, only="object")
    assert summary.deleted == 0
    assert summary.updated == 0
    harvested.harvest(full_every_days=365, latest_writes=False)
    assert by_id(harvested.out)[f"{BASE}party/{second}"]["_label"] == "In the gap"


def test_an_empty_search_sent_as_404_is_believed_only_with_proof(harvested):
    harvested.replica.empty_status = 404
    assert harvested.harvest().exit_code == 0
    assert not listing_pages(harvested)

    def hide_changes(request, n):
        if request.query.get("datestamp", "").endswith("*]"):
            return harvested.replica.answer(
                request.clone(rel_url="/party?title=nothing-has-this")
            )
        return None

    harvested.edit(
        "party", harvested.catalogue.live_ids("party")[0], name="Hidden by a fault"
    )
    harvested.on_request(hide_changes)
    assert harvested.harvest().updated == 1


def test_a_refused_date_filter_falls_back_to_a_full_read(harvested):
    harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Edited")
    harvested.on_request(
        lambda request, n: html_error(400) if "datestamp" in request.query else None
    )
    assert harvested.harvest().updated == 1


def test_an_outage_leaves_the_snapshot_whole_and_shows_readers_nothing_new(harvested):
    before = shard_bytes(harvested.out)
    harvested.edit(
        "party",
        harvested.catalogue.live_ids("party")[0],
        name="Fetched but not published",
    )
    harvested.on_request(lambda request, n: html_error(503) if n > 8 else None)
    with pytest.raises(ApiError, match="HTTP 503"):
        harvested.harvest()
    assert shard_bytes(harvested.out) == before
    cursor = manifest(harvested.out)["cursor"]
    assert list(harvester.changes(harvested.out, cursor)) == []
    harvested.calm()
    assert harvested.harvest().updated == 1


def test_a_folder_is_tied_to_the_api_that_first_answered(site):
    with pytest.raises(ApiError, match=r"connection refused.*harvest demo"):
        site.harvest(api_url="http://127.0.0.1:9/")
    site.harvest()
    with pytest.raises(SettingsError, match="must not mix"):
        site.harvest(api_url="http://127.0.0.1:9/")


def test_new_mapping_settings_are_applied_by_the_next_harvest(harvested, monkeypatch):
    assert harvested.harvest(restricted_image_urls=True).requests <= 15
    harvested.assert_same_bytes(restricted_image_urls=True)
    monkeypatch.setattr("transforms.entities.objects._STATEMENTS", {})
    assert harvested.harvest(restricted_image_urls=True).updated == 0
    monkeypatch.setattr("transforms.model.MAPPING_VERSION", 999)
    assert harvested.harvest(restricted_image_urls=True).updated > 200


@pytest.mark.slow
def test_rebuild_sends_nothing_and_the_base_uri_is_remembered(harvested):
    summary = harvested.harvest(rebuild=True, base_uri="https://example.org/nma/")
    assert harvested.replica.requests == []
    assert summary.created == summary.documents
    assert summary.deleted == summary.documents
    harvested.harvest()
    harvested.assert_same_bytes(base_uri="https://example.org/nma/")
    harvested.harvest(rebuild=True, base_uri=BASE)
    harvested.assert_same_bytes()


def test_a_purged_tombstone_does_not_hide_a_new_one_in_their_count(site):
    site.replica.catalogue = made_up(900)
    ids = site.catalogue.live_ids("object")
    for record_id in ids[:150]:
        site.catalogue.withdraw(record_id)
    site.harvest()
    site.catalogue.remove("object", ids[140])
    site.catalogue.withdraw(ids[800])
    site.harvest()
    site.assert_same_records()


def fail_late(site):
    """A run in which only the images fail, and slowly."""

    async def refuse(request, n):
        if request.path == "/media":
            await asyncio.sleep(0.1)
            return html_error(503)
        return None

    site.on_request(refuse)
    with pytest.raises(ApiError):
        site.harvest()
    site.calm()


@pytest.mark.slow
def test_records_that_arrived_between_failed_runs_are_not_taken_for_absent(site):
    site.replica.catalogue = parties(200)
    fail_late(site)
    for n in range(40):
        site.catalogue.put(party(10_001 + 2 * n), site.today)
    fail_late(site)
    assert site.harvest().exit_code == 0
    site.assert_same_records()


@pytest.mark.slow
def test_a_read_left_for_weeks_is_begun_again(site):
    site.replica.catalogue = parties(200)
    fail_late(site)
    site.edit("party", "10000", dated=False, name="Undated")
    site.harvest(days_later=30)
    site.assert_same_bytes()


def test_without_sorting_a_night_reads_each_page_once(harvested):
    harvested.replica.sorting = "refused"
    harvested.harvest()
    assert len(set(harvested.replica.requests)) == len(harvested.replica.requests)
    assert sum("sort=" in path for path in harvested.replica.requests) == 1


@pytest.mark.parametrize("status", [403, 504])
def test_one_page_that_fails_is_not_taken_for_a_refused_sort(site, status):
    site.fail(
        lambda request: "/object?text=*&limit=100&offset=0&sort=id" in request.raw_path,
        status,
    )
    with suppress(ApiError):
        site.harvest(retries=0)
    assert listing_pages(site, "party")


def test_a_sort_refused_with_a_500_is_done_without(site):
    site.on_request(
        lambda request, n: html_error(500) if "sort" in request.query else None
    )
    site.harvest()
    site.assert_same_records()


def test_dropping_a_mapping_flag_is_pointed_out(site):
    site.harvest(restricted_image_urls=True)
    assert "without --restricted-image-urls" in site.harvest().warnings[0]
    assert site.harvest().warnings == []


@pytest.mark.parametrize("entities", [["narrative"], ENTITIES], ids=["one", "all"])
def test_an_empty_404_for_a_whole_entity_is_believed_when_we_hold_none_of_it(
    site, entities
):
    site.replica.empty_status = 404
    for entity in entities:
        site.catalogue.entries[entity].clear()
    for _ in range(2):
        summary = site.harvest()
        assert summary.exit_code == 0
        assert summary.complete is True
        assert manifest(site.out)["source"] == site.replica.url
    site.catalogue.put({"id": "1", "type": "narrative"})
    site.harvest()
    site.assert_same_records()


def test_an_empty_404_for_a_whole_entity_removes_only_what_is_gone(harvested):
    nothing = {"data": [], "meta": {"results": 0}}

    def hide_narratives(request, n):
        if request.path == "/narrative":
            return web.json_response(nothing, status=404)
        return None

    harvested.catalogue.remove(
        "narrative", harvested.catalogue.live_ids("narrative")[0]
    )
    harvested.on_request(hide_narratives)
    assert harvested.harvest().unfinished == ["narrative: full read"]
    harvested.assert_same_records()


def test_a_purged_tombstone_of_a_narrative_removes_nothing_live(site):
    for n in range(1, 51):
        site.catalogue.withdraw(str(n))
    for n in range(1, 1201):
        site.catalogue.put({"id": str(n), "type": "narrative"})
    meta = {"statusCode": "410"}
    site.catalogue.put({"id": "999", "type": "narrative", "_meta": meta})
    site.harvest()
    site.catalogue.remove("narrative", "999")
    assert site.harvest().deleted == 0
    site.assert_same_bytes()


def test_held_removals_move_no_watermark(large):
    before, _ = marks(large, "party")
    for record_id in large.catalogue.live_ids("party")[:900]:
        large.catalogue.remove("party", record_id)
    for days in (1, 8):
        assert large.harvest(days).held_removals == 900
        assert marks(large, "party")[0] == before
