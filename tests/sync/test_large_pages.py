"""Pages over the limit. Most tests lower the limits, so that records can be small."""

import gzip
import json
from random import Random

import pytest
from aiohttp import web

from harvester.errors import ApiError
from harvester.parsing import limits
from harvester.parsing.limits import AnswerLimit
from harvester.replica.catalogue import Catalogue
from harvester.report.status import read_status
from tests.support import BASE, by_id, cli, parties, party, published_records, slow
from tests.sync.albums import album

pytestmark = pytest.mark.slow


HUGE = "x" * 50_000


@pytest.fixture
def small(site, monkeypatch):
    """A hundred plain parties fit in an answer. Two of 15 kB do not."""
    monkeypatch.setattr(limits, "SEVERAL_RECORDS", AnswerLimit(20_000, values=2000))
    monkeypatch.setattr(limits, "ONE_RECORD", AnswerLimit(40_000, values=4000))
    site.replica.catalogue = parties(300)
    return site


def enlarge(site, ids, size):
    for record_id in ids:
        site.catalogue.put(party(record_id, "x" * size))


def published(site):
    return {record_id for _, record_id in published_records(site.out)}


def quarantined(site):
    entries = read_status(site.settings(), site.now)["quarantine"]
    return [entry["id"] for entry in entries]


def plain_objects(count):
    return Catalogue({"id": str(1000 + n), "type": "object"} for n in range(count))


def test_27_adjacent_albums_of_300_images_are_published(site):
    site.replica.catalogue = plain_objects(400)
    site.harvest(only="object")
    for n in range(27):
        site.catalogue.put(album(str(1110 + n)), site.today)
    site.catalogue.withdraw("1150", site.today)
    assert site.harvest(only="object").exit_code == 0
    site.assert_same_records()
    assert len(by_id(site.out)[BASE + "object/1136"]["representation"]) == 300

    assert site.harvest(only="object", full=True, concurrency=1).quarantined == 0
    by_ids = [path for path in site.replica.requests[1:] if "sort=id" in path]
    pieces = [path for path in by_ids if "limit=100&" not in path]
    assert 0 < len(pieces) <= 4
    assert sum("limit=100&offset=198" in path for path in site.replica.requests) == 1
    site.assert_same_records()


def test_a_record_too_large_alone_is_set_aside_and_a_withdrawal_beside_it_goes(site):
    site.replica.catalogue = plain_objects(3)
    site.harvest(only="object")
    site.edit("object", "1001", title="x" * (33 << 20))
    site.catalogue.withdraw("1002", site.today)
    assert site.harvest(only="object").exit_code == 0
    assert quarantined(site) == ["1001"]
    assert published(site) == {"1000"}


def test_a_page_of_too_many_values_is_read_in_pieces(small):
    for record_id in small.catalogue.live_ids("party")[:100]:
        small.edit("party", record_id, odd=[0] * 30)
    assert small.harvest(only="party", latest_writes=False).records_read == 303
    small.assert_same_records()


@pytest.mark.parametrize("sorting", ["honoured", "refused"])
@pytest.mark.parametrize("record_id", ["10000", "10100", "10198", "10598"])
def test_an_oversized_record_costs_only_itself_wherever_it_is(
    small, record_id, sorting
):
    small.replica.sorting = sorting
    small.catalogue.put(party(record_id, HUGE))
    for latest_writes in (True, True, False):
        assert small.harvest(only="party", latest_writes=latest_writes).exit_code == 0
        assert quarantined(small) == [record_id]
        assert len(published(small)) == 299
    # Unless it is among the latest writes, a night costs a look-up and no pieces.
    assert len(small.replica.requests) <= 6
    small.catalogue.put(party(record_id))
    assert small.harvest(only="party").quarantined == 0
    small.assert_same_records()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{"link": {"id": "10002"}, "id": 10100, "name": "HUGE"}', "10100"),
        ('<map><string key="id">10100</string>HUGE</map>', "10100"),
        ('{"link": {"id": "10002"}, "name": "HUGE", "id": "10100"}', "(offset 50)"),
    ],
    ids=["after another id", "xml", "not shown"],
)
def test_an_oversized_record_is_named_only_by_its_own_id(small, text, name):
    small.catalogue.put_text("party", "10100", text.replace("HUGE", HUGE).encode())
    for _ in range(2):
        assert small.harvest(only="party").exit_code == 0
        assert quarantined(small) == [name]
        assert len(published(small)) == 299


def test_a_page_may_be_both_too_large_and_invalid(small):
    enlarge(small, small.catalogue.live_ids("party")[40:60], 3000)
    small.catalogue.put(party(10_104, HUGE))
    for record_id in ("10010", "10102", "10106"):
        small.catalogue.garble("party", record_id)
    small.harvest(only="party")
    assert quarantined(small) == ["10010", "10102", "10104", "10106"]
    assert len(published(small)) == 296


@pytest.mark.parametrize("seed", [*range(5), *map(slow, range(5, 20))])
def test_no_record_is_missed_when_the_listing_shifts_between_pieces(small, seed):
    random = Random(seed)
    ids = small.catalogue.live_ids("party")
    enlarge(small, ids[20:26], random.choice([5000, 15_000]))
    moments = random.sample(range(3, 25), 3)

    def shift(request, n):
        if n in moments:
            # The count stays the same, so only the ids can show the shift.
            small.catalogue.remove("party", ids[moments.index(n)])
            small.catalogue.put(party(20_000 + n))

    small.on_request(shift)
    small.harvest(only="party", concurrency=1)
    assert set(ids[3:]) <= published(small)


def test_a_shift_there_and_back_between_lone_records_removes_nothing_live(small):
    small.replica.catalogue = parties(4)
    enlarge(small, small.catalogue.live_ids("party"), 15_000)
    small.harvest(only="party")

    def shift(request, n):
        if (request.query.get("offset"), request.query.get("limit")) != ("3", "1"):
            return None
        hidden = small.catalogue.get("party", "10000")
        small.catalogue.remove("party", "10000")
        small.catalogue.put(party(20_000))
        response = small.replica.answer(request)
        small.catalogue.remove("party", "20000")
        small.catalogue.put(hidden)
        return response

    small.on_request(shift)
    small.harvest(only="party", full=True)
    assert "10006" in published(small)


def test_a_large_page_that_never_holds_still_fails_the_run(small):
    enlarge(small, ["10100", "10102"], 15_000)
    small.on_request(lambda request, n: small.catalogue.put(party(20_000 + n)))
    with pytest.raises(ApiError, match=r"keeps changing.*Nothing is lost"):
        small.harvest(only="party")


def test_a_silent_removal_is_found_among_large_pages(small):
    small.replica.catalogue = parties(1200)
    enlarge(small, small.catalogue.live_ids("party")[::50], 15_000)
    small.harvest(only="party")
    small.catalogue.remove("party", "11202")
    assert small.harvest(only="party").deleted == 1
    small.assert_same_records()


def test_nothing_but_oversized_records_fails_the_run(small):
    enlarge(small, small.catalogue.live_ids("party"), len(HUGE))
    with pytest.raises(ApiError, match="in a row"):
        small.harvest(only="party")


@pytest.mark.parametrize(("command", "most"), [slow([], 12), (["check"], 4)])
def test_a_server_whose_every_answer_is_too_large_is_refused(site, command, most):
    bomb = gzip.compress(b'{"data": [' + b" " * (40 << 20), 1)
    headers = {"Content-Encoding": "gzip"}
    site.on_request(lambda request, n: web.Response(body=bomb, headers=headers))
    done = cli(*command, *site.flags, expect=1)
    assert "even for a page with no records" in done.out + done.err
    assert len(site.replica.requests) <= most


@pytest.mark.parametrize(("count", "size"), [(10, 1 << 20), slow(1, 33 << 20)])
def test_check_passes_on_a_large_first_page(site, count, size):
    for record_id in site.catalogue.live_ids("object")[:count]:
        site.edit("object", record_id, title="x" * size)
    checks = json.loads(cli("check", *site.flags, "--json").out)["checks"]
    assert "in pieces" in checks[0]["detail"]
    assert len(site.replica.requests) <= 20
