"""The site under a base URI. `test_behind_nginx.py` has a real proxy."""

import json

import pytest

from harvester.replica.catalogue import Catalogue
from tests.support import cli, serving, slow

RECORDS = [
    {"id": "1", "type": "collection", "title": "Hats"},
    {
        "id": "1",
        "type": "object",
        "title": "Hat",
        "collection": {"id": "1", "type": "Collection", "title": "Hats"},
    },
    {"id": "2", "type": "object", "title": "Boot"},
]


@pytest.mark.parametrize(
    "name",
    ["collection", slow("object"), slow("search"), slow("activity"), slow("links")],
)
def test_a_base_path_may_be_named_like_a_route_and_be_taken_off(site, name):
    base = f"https://example.org/{name}/"
    site.replica.catalogue = Catalogue(RECORDS)
    site.harvest(base_uri=base)
    with serving(site.out) as api:
        for path in (
            "collection/1",
            "object/1",
            "activity",
            "activity/0",
            "search?q=hat&page=1",
            "links/objectMemberOfSet/collection/1?page=1",
        ):
            assert api.json(f"/{name}/{path}")["id"] == base + path
            assert api.json(f"/{path}")["id"] == base + path
        assert api.html("/") == api.html(f"/{name}/")


@pytest.mark.slow
def test_the_base_uri_wins_over_any_host(site):
    site.replica.catalogue = Catalogue(RECORDS)
    site.harvest(base_uri="https://example.org/")
    with serving(site.out) as api:
        for name in ("Host", "X-Forwarded-Host"):
            headers = {name: "www.example.net"}
            feed = json.loads(api.send("/activity", **headers).body)
            assert feed["id"] == "https://example.org/activity"
            page = api.send("/object/1", Accept="text/html", **headers).body.decode()
            assert '"canonical" href="https://example.org/object/1"' in page


def test_without_a_base_uri_links_lead_back_by_the_clients_way(first_harvest):
    forwarded = {"X-Forwarded-Host": "other.test", "X-Forwarded-Proto": "https"}
    with serving(first_harvest(Catalogue(RECORDS)).out) as api:
        for headers, origin in (
            ({}, api.origin),
            (forwarded, "https://other.test"),
            ({"Host": 'x"><b>'}, "https://data.nma.gov.au"),
        ):
            feed = json.loads(api.send("/activity", **headers).body)
            assert feed["id"] == f"{origin}/activity"


@pytest.mark.slow
def test_a_withdrawn_record_is_still_gone_under_a_new_base_uri(site):
    site.replica.catalogue = Catalogue(RECORDS)
    site.harvest()
    site.catalogue.withdraw("2", site.today)
    site.harvest()
    site.harvest(rebuild=True, base_uri="https://example.org/nma/")
    with serving(site.out) as api:
        statuses = [api.send(f"/nma/object/{n}").status for n in (1, 2, 3)]
    assert statuses == [200, 410, 404]
    assert "was removed" in cli("show", "object/2", "--out", site.out, expect=1).err
