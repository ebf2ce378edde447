"""No night after a mass edit costs more than one and a half full reads."""

from random import Random

import pytest

from harvester.errors import StopRun
from tests.support import listing_pages, parties, party, slow

COUNT = 6000
# The probe, the top of each entity with one check of its order, the listings and the
# tombstones.
FULL_READ = 1 + 7 + 61 + 5 + 1
MOST = 1.5 * FULL_READ
IDS = [str(10_000 + 2 * n) for n in range(COUNT)]


@pytest.fixture
def large(first_harvest):
    site = first_harvest(parties(COUNT))
    assert len(site.replica.requests) == FULL_READ
    return site


def rename(site, ids, dated, name="Renamed"):
    for record_id in ids:
        site.catalogue.put(party(record_id, name), site.today if dated else None)


def break_off(site, pages, **given):
    """An outage ends a run after so many pages of parties."""

    def go_down(request, n):
        if request.path == "/party" and int(request.query["offset"]) >= 99 * pages:
            site.replica.outage = "solr down"

    site.on_request(go_down)
    with pytest.raises(StopRun):
        site.harvest(concurrency=1, retries=0, **given)
    site.calm()
    site.replica.outage = None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dated", "undated", "removed"),
    [
        slow(95, 0, 0),
        (19, 19, 0),
        slow(19, 0, 2),
        slow(15, 0, 0.2),
        slow(45, 50, 0),
        slow(45, 0, 2),
        slow(1, 90, 5),
        slow(45, 0, 0),
        slow(60, 0, 0),
        slow(30, 30, 0.1),
        slow(20, 70, 0.05),
        slow(0, 100, 0),
    ],
)
def test_the_nights_after_a_mass_edit(large, dated, undated, removed):
    """Each number is a percentage of the records."""
    ids = Random(1).sample(IDS, COUNT)

    def take(percent):
        return [ids.pop() for _ in range(int(COUNT * percent / 100))]

    rename(large, take(undated), dated=False)
    rename(large, take(dated), dated=True)
    for record_id in take(removed):
        large.catalogue.remove("party", record_id)
    for night in range(2):
        summary = large.harvest()
        assert summary.exit_code == 0
        assert summary.requests <= MOST
        large.assert_same_bytes()
        rename(large, IDS[night : night + 1], dated=False, name="Later")


@pytest.mark.slow
def test_a_quiet_night_soon_after_a_mass_edit_is_as_cheap_as_any(large):
    rename(large, IDS[:2000], dated=True)
    large.harvest()
    assert large.harvest().requests == 13


@pytest.mark.slow
def test_a_modest_edit_does_not_cost_a_full_read(large):
    rename(large, IDS[::10], dated=True)
    for _ in range(2):
        assert large.harvest().requests <= 13 + 2 * 7 + 2
        assert not listing_pages(large)


@pytest.mark.slow
def test_a_mass_edit_and_an_interrupted_read_cost_that_and_its_rest(large):
    rename(large, IDS, dated=True)
    break_off(large, pages=20, full=True)
    rename(large, IDS[:3], dated=False, name="Later")
    large.catalogue.remove("party", IDS[5])
    assert large.harvest(0).requests <= MOST + 41
    large.assert_same_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("is_first_harvest", [False, True])
def test_finishing_an_interrupted_read_brings_every_undated_edit(
    site, is_first_harvest
):
    site.replica.catalogue = parties(2000)
    if not is_first_harvest:
        site.harvest()
    break_off(site, pages=10, full=True)
    # Two are on pages that were read, and lie under those that are still to be.
    rename(site, [*IDS[:2], *IDS[1500:1620]], dated=False)
    summary = site.harvest()
    assert summary.exit_code == 0
    assert len(listing_pages(site)) <= 12
    site.assert_same_bytes()


@pytest.mark.slow
def test_the_same_holds_without_the_latest_writes(large):
    rename(large, IDS[600:], dated=True)
    rename(large, range(1, 41), dated=False)
    assert large.harvest(latest_writes=False).requests <= MOST
    large.assert_same_records()


@pytest.mark.slow
def test_and_where_new_records_hide_removals_in_the_count(large):
    rename(large, IDS[:1000], dated=True)
    rename(large, range(30_001, 30_009), dated=True)
    for record_id in IDS[2800::400]:
        large.catalogue.remove("party", record_id)
    assert large.harvest().requests <= MOST
    large.assert_same_bytes()
