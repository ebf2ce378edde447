"""Records come and go while we page."""

from random import Random

import pytest

from tests.support import listing_pages, parties, party, published_records


def churn(site, random, until, burst):
    """Changes the parties on each request. Returns the ids that are never touched."""
    steady = set(site.catalogue.live_ids("party"))

    def shift(request, n):
        for _ in range(random.randint(1, burst) if n <= until else 0):
            if random.random() < 0.5:
                victim = random.choice(site.catalogue.live_ids("party"))
                steady.discard(victim)
                site.catalogue.remove("party", victim)
            else:
                site.catalogue.put(party(10_001 + 2 * random.randrange(1500)))

    site.on_request(shift)
    return steady


@pytest.mark.slow
@pytest.mark.parametrize("sorting", ["honoured", "refused", "ignored"])
@pytest.mark.parametrize("burst", [1, 30])
@pytest.mark.parametrize("seed", range(3))
def test_no_live_record_is_skipped_doubled_or_removed(site, sorting, burst, seed):
    site.replica.catalogue = parties(1500)
    site.replica.sorting = sorting
    for full in (False, True):
        steady = churn(site, Random(seed + full), until=20, burst=burst)
        assert site.harvest(only="party", full=full, allow_deletes=True).exit_code == 0
        ids = [record_id for _, record_id in published_records(site.out)]
        assert len(ids) == len(set(ids))
        assert steady <= set(ids)


@pytest.mark.slow
def test_a_listing_that_never_stops_shifting_is_still_read_when_it_is_ordered(site):
    site.replica.catalogue = parties(1500)
    steady = churn(site, Random(1), until=10**9, burst=2)
    assert site.harvest(only="party", allow_deletes=True).exit_code == 0
    assert steady <= {record_id for _, record_id in published_records(site.out)}


@pytest.mark.slow
def test_one_that_is_also_unordered_needs_a_person_and_removes_nothing(site):
    site.replica.catalogue = parties(600)
    site.replica.sorting = "refused"
    site.harvest(only="party")
    site.on_request(
        lambda request, n: site.catalogue.remove(
            "party", site.catalogue.live_ids("party")[0]
        )
    )
    summary = site.harvest(only="party", full=True)
    assert summary.exit_code == 3
    assert summary.deleted == 0


@pytest.mark.slow
@pytest.mark.parametrize("size", [-700, -150, -1, 1, 150, 700])
def test_a_jump_of_any_size_is_repaired(site, size):
    site.replica.catalogue = parties(2000)

    def jump(request, n):
        for k in range(abs(size) if n == 12 else 0):
            site.catalogue.put(
                party(10_001 + 2 * k)
            ) if size > 0 else site.catalogue.remove("party", str(10_000 + 2 * k))

    site.on_request(jump)
    site.harvest(only="party", allow_deletes=True)
    site.assert_same_records()


@pytest.mark.slow
def test_a_swap_that_leaves_the_count_alone_skips_nothing(site):
    site.replica.catalogue = parties(1000)

    def swap(request, n):
        for k in range(5 if n == 5 else 0):
            site.catalogue.remove("party", str(10_000 + 2 * k))
            site.catalogue.put(party(90_000 + k))

    site.on_request(swap)
    site.harvest(only="party", concurrency=1)
    assert set(site.catalogue.live_ids("party")) <= {
        record_id for _, record_id in published_records(site.out)
    }


@pytest.mark.slow
def test_rewrites_in_an_unsorted_listing_skip_nothing(site):
    site.replica.catalogue = parties(1000)
    site.replica.sorting = "refused"
    site.on_request(
        lambda request, n: (
            site.edit("party", str(10_000 + 2 * n), dated=False) if n < 15 else None
        )
    )
    site.harvest(only="party")
    site.assert_same_records()


@pytest.mark.slow
@pytest.mark.parametrize("count", [0, 1, 99, 100, 101, 199, 200])
def test_sizes_around_a_page_boundary(site, count):
    site.replica.catalogue = parties(count)
    site.harvest(only="party")
    assert len(listing_pages(site)) == max(1, -(-(count - 1) // 99))
    site.assert_same_records()


@pytest.mark.slow
@pytest.mark.parametrize("claimed", [100_000, 10**12])
def test_one_wrong_count_does_not_drive_the_read(site, claimed):
    site.replica.catalogue = parties(300)

    def exaggerate(request, n):
        response = site.replica.answer(request)
        response.body = (
            response.body.replace(b'"results": 300', b'"results": %d' % claimed)
            if n == 1
            else response.body
        )
        return response

    site.on_request(exaggerate)
    assert site.harvest(only="party").requests < 30
    site.assert_same_records()


@pytest.mark.slow
def test_an_empty_page_past_a_shrunken_end_may_come_as_404(site):
    site.replica.catalogue = parties(400)

    def shrink(request, n):
        for record_id in site.catalogue.live_ids("party")[250:] if n == 2 else ():
            site.catalogue.remove("party", record_id)
        response = site.replica.answer(request)
        response.set_status(404 if response.body.startswith(b'{"data": []') else 200)
        return response

    site.on_request(shrink)
    site.harvest(only="party")
    site.assert_same_records()
