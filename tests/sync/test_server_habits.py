"""What the museum's own server and loader do, on made-up records."""

import json

import pytest

from harvester.errors import ApiError
from harvester.replica.catalogue import Catalogue
from tests.support import cli, shard_bytes

EMPTY = {
    "id": "",
    "type": "narrative",
    "additionalType": ["made-up kind"],
    "_meta": {"modified": "2018-01-01"},
}


def narratives(count):
    return Catalogue({"id": str(1000 + n), "type": "narrative"} for n in range(count))


def assert_quiet(summary):
    assert summary.exit_code == 0
    assert summary.warnings == []
    assert summary.requests <= 20


@pytest.mark.slow
def test_an_empty_record_is_counted_and_leaves_bisection_on(site):
    site.replica.catalogue = narratives(1400)
    site.catalogue.put(EMPTY, site.today)
    assert site.harvest(strict=True).counts["narrative"] == 1400
    assert_quiet(site.harvest(strict=True))
    site.catalogue.remove("narrative", "2000")
    summary = site.harvest(strict=True)
    assert_quiet(summary)
    assert summary.deleted == 1
    assert site.harvest(strict=True, full=True).warnings == []


@pytest.mark.slow
@pytest.mark.parametrize("full", [False, True])
def test_an_empty_record_may_come_and_go(harvested, full):
    before = shard_bytes(harvested.out)
    harvested.catalogue.put(EMPTY)
    assert_quiet(harvested.harvest(strict=True, full=full))
    harvested.catalogue.remove("narrative", "")
    assert_quiet(harvested.harvest(strict=True, full=full))
    assert harvested.harvest().requests == 13
    assert shard_bytes(harvested.out) == before


@pytest.mark.slow
def test_a_record_with_content_but_no_id_is_still_set_aside(harvested):
    harvested.catalogue.put(EMPTY | {"title": "Something"})
    assert harvested.harvest().quarantined == 1


@pytest.mark.slow
def test_convert_passes_over_an_empty_record():
    lines = [json.dumps(EMPTY), json.dumps({"id": "1", "type": "narrative"})]
    assert cli("convert", stdin="\n".join(lines).encode()).out.count("\n") == 1


@pytest.mark.slow
@pytest.mark.parametrize("struck", ["searches", "look-ups"])
@pytest.mark.parametrize("lasts", [False, True])
def test_a_missing_core_is_retried_and_never_costs_a_record(site, struck, lasts):
    site.replica.catalogue = narratives(1400)
    site.harvest()
    before = shard_bytes(site.out)
    site.catalogue.remove("narrative", "2000")
    outages = []

    def lose_the_core(request, n):
        is_look_up = request.path == "/narrative/2000"
        is_struck = is_look_up if struck == "look-ups" else request.path == "/narrative"
        is_down = is_struck and (lasts or len(outages) < 2)
        site.replica.outage = "core missing" if is_down else None
        if is_down:
            outages.append(n)

    site.on_request(lose_the_core)
    if lasts and struck == "searches":
        summary = site.harvest()
        assert summary.exit_code == 3
        assert "core is down. The fault is at the museum" in summary.attention[0]
        assert shard_bytes(site.out) == before
    else:
        assert site.harvest().deleted == 1
    assert len(outages) >= 2
    status = json.loads(cli("status", "--json", "--out", site.out).out)
    assert status["quarantine"] == []


@pytest.mark.slow
def test_a_first_run_in_an_outage_does_not_blame_the_network(site):
    for outage, culprit in (("core missing", "museum"), ("solr down", "server")):
        site.replica.outage = outage
        with pytest.raises(ApiError, match=f"The fault is at the {culprit}"):
            site.harvest()
