"""HAL links and search responses, against lists worked out from the source records."""

import json
from collections import defaultdict
from urllib.parse import urlencode

import pytest

from harvester.replica.catalogue import Catalogue
from tests.support import BASE, by_id, cli, json_lines, made_up, party, serving

SEARCH_CONTEXT = "https://linked.art/ns/v1/search.json"
FIXED = {
    "self",
    "curies",
    "la:modelVersion",
    "la:apiVersion",
    "alternate",
    "collection",
}


def thing(number, **fields):
    return {"id": str(number), "type": "object", "title": f"Thing {number}", **fields}


def entry(kind, number, role, interaction=None):
    link = {
        "id": str(number),
        "type": kind,
        "title": f"{kind} {number}",
        "roleName": role,
    }
    return link | ({"interactionType": interaction} if interaction else {})


def reverse_links(api, path):
    links = api.json(path)["_links"]
    return {
        name: [uri.removeprefix(BASE) for uri in api.listed(links[name]["href"])]
        for name in links.keys() - FIXED
    }


@pytest.mark.slow
def test_a_document_says_where_it_is_and_what_it_follows(api, site):
    path = "/object/" + site.catalogue.live_ids("object")[0]
    links = api.json(path)["_links"]
    assert links["self"] == {"href": api.origin + path}
    assert links["curies"][0] == {
        "name": "la",
        "href": "https://linked.art/api/rels/1/{rel}",
        "templated": True,
    }
    assert [links[f"la:{name}Version"]["name"] for name in ("model", "api")] == [
        "v1.0.0"
    ] * 2
    assert api.json(links["collection"]["href"])["type"] == "OrderedCollection"
    assert api.send(
        links["alternate"][0]["href"].removeprefix(api.origin)
    ).body.startswith(b"<!doctype html>")
    assert (
        api.json(links["curies"][1]["href"].format(rel="objectUsedByAgent"))["name"]
        == "nma:objectUsedByAgent"
    )
    assert not any("_links" in doc for doc in by_id(site.out).values())


def test_each_kind_of_record_leads_to_what_names_it(site):
    made, found = "Production", None
    site.replica.catalogue = Catalogue(
        [
            *map(party, range(1, 6)),
            {"id": "1", "type": "place", "title": "Eden, New South Wales, Australia"},
            {"id": "1", "type": "collection", "title": "A collection"},
            thing(
                1,
                creator=[entry("Person", 1, "Maker", made)],
                spatial=[entry("Place", 1, "Place made", made)],
                additionalType=["Chairs"],
                medium=[{"type": "Material", "title": "Wood"}],
                collection={"id": "1", "type": "Collection", "title": "A collection"},
                location="Made-up Gallery",
            ),
            thing(
                2,
                contributor=[entry("Person", 2, "Collector", found)],
                isPartOf=[{"id": "1", "type": "object"}],
            ),
            thing(
                3,
                contributor=[
                    entry("Person", 3, "Depicted"),
                    entry("Person", 4, "Associated person"),
                ],
            ),
        ]
    )
    site.harvest()
    with serving(site.out) as api:
        chair = api.json("/object/1")
        (kind,) = (
            kind["id"] for kind in chair["classified_as"] if kind["id"].startswith(BASE)
        )
        state = api.json("/place/1")["part_of"][0]["id"]
        expected = {
            "/party/1": {"la:objectProducedByAgent": ["object/1"]},
            "/party/2": {"la:objectEncounteredByAgent": ["object/2"]},
            "/party/3": {
                "la:workRepresentsAgent": ["visual/3"],
                "la:workAboutOrRepresentsAgent": ["visual/3"],
            },
            "/party/4": {"nma:objectAssociatedWithAgent": ["object/3"]},
            "/party/5": {},
            "/place/1": {"la:objectProducedAtPlace": ["object/1"]},
            "/collection/1": {
                "la:objectMemberOfSet": ["object/1"],
                "la:entityMemberOfSet": ["object/1"],
            },
            "/object/1": {"la:objectPartOfObject": ["object/2"]},
            "/visual/3": {"la:objectShowsWork": ["object/3"]},
            kind: {"la:objectClassifiedAsConcept": ["object/1"]},
            chair["made_of"][0]["id"]: {"la:objectMadeOfMaterial": ["object/1"]},
            chair["current_location"]["id"]: {"la:objectCurrentPlace": ["object/1"]},
            state: {"la:placePartOfPlace": ["place/1"]},
        }
        assert {path: reverse_links(api, path) for path in expected} == expected


def test_a_town_that_is_titled_as_its_country_has_no_places_within_it(site):
    site.replica.catalogue = Catalogue(
        [
            {"id": "1", "type": "place", "title": "Australia", "geo": "-25.3,133.8"},
            {"id": "2", "type": "place", "title": "Australia", "geo": "-21.69,148.69"},
        ]
    )
    site.harvest()
    with serving(site.out) as api:
        assert reverse_links(api, "/place/1") == {"la:placePartOfPlace": ["place/2"]}
        assert reverse_links(api, "/place/2") == {}


def test_a_term_leads_to_narrower_ones(site):
    site.replica.catalogue = Catalogue(
        [thing(1, additionalType=["Tokens", "Convict love tokens"])]
    )
    site.harvest()
    ids = {doc["_label"]: uri for uri, doc in by_id(site.out).items()}
    with serving(site.out) as api:
        narrower = reverse_links(api, ids["Tokens"])["la:conceptBroaderConcept"]
    assert narrower == [ids["Convict love tokens"].removeprefix(BASE)]


@pytest.mark.slow
def test_lists_follow_each_run_and_never_name_a_withdrawn_record(api, site):
    for _ in range(3):
        members = defaultdict(set)
        for record_id in site.catalogue.live_ids("object"):
            if collection := site.catalogue.get("object", record_id).get("collection"):
                members[collection["id"]].add(f"object/{record_id}")
        for number in site.catalogue.live_ids("collection"):
            listed = reverse_links(api, f"/collection/{number}").get(
                "la:objectMemberOfSet", []
            )
            assert sorted(listed) == sorted(members[number])
        first, *others = site.catalogue.live_ids("object")
        site.catalogue.withdraw(first, site.today)
        for record_id in others[:230]:
            site.edit(
                "object",
                record_id,
                collection={"id": number, "type": "Collection", "title": "Large"},
            )
        site.harvest()
        assert f"{BASE}object/{first}" not in api.listed(
            f"{api.origin}/search?kind=object"
        )


@pytest.mark.slow
def test_a_page_has_the_shape_of_the_search_api(api):
    response = api.send("/search?kind=object&page=2")
    page, url = json.loads(response.body), f"{api.origin}/search?kind=object"
    assert (
        response.headers["Content-Type"]
        == f'application/ld+json;profile="{SEARCH_CONTEXT}"'
    )
    assert (page["@context"], page["type"], page["id"]) == (
        SEARCH_CONTEXT,
        "OrderedCollectionPage",
        f"{url}&page=2",
    )
    assert (page["prev"]["id"], page["next"]["id"], page["partOf"]["id"]) == (
        f"{url}&page=1",
        f"{url}&page=3",
        url,
    )
    item = page["orderedItems"][0]
    assert item["_links"]["self"]["href"].startswith(api.origin)
    assert (
        api.json(item["_links"]["self"]["href"]).items()
        >= {"id": item["id"], "type": "HumanMadeObject"}.items()
    )


@pytest.mark.slow
def test_search_gives_what_the_command_gives(api, site):
    for words, filters in (
        ("bark", {}),
        ('"from" -bark photo*', {"has_image": "true"}),
        ("", {"type": "photographs", "from_year": "1900", "to_year": "1960"}),
        ("the", {"place": "Queensland", "material": "paper", "kind": "object"}),
        ("", {"having": "decade:1920s"}),
    ):
        flags = [
            f"--{name.replace('_', '-')}={value}".removesuffix("=true")
            for name, value in filters.items()
        ]
        hits = json_lines(
            cli(
                "search",
                "--out",
                site.out,
                "--json",
                "--limit",
                900,
                *flags,
                "--",
                words,
            ).stdout
        )
        assert (
            api.listed(f"{api.origin}/search?{urlencode({'q': words, **filters})}")
            == [hit["id"] for hit in hits]
            != []
        )


@pytest.mark.slow
def test_what_is_past_a_limit_or_senseless_is_refused_by_name(api):
    for query, named in {
        "q=" + "a" * 1001: "1,000",
        "q=" + "%C5%8B" * 4000: "1,000",
        "page=49": "1 to 48",
        "page=0": "page",
        "page=" + "9" * 5000: "page",
        "from_year=soon": "from_year",
        "from_year=1950&to_year=1900": "year",
        "kind=spaceship": "kind",
        "has_image=perhaps": "has_image",
        "having=colour:red": "The facets are",
    }.items():
        response = api.send(f"/search?{query}")
        assert (response.status, named in json.loads(response.body)["message"]) == (
            400,
            True,
        ), query
    for path in (
        "/search?q=zzzz&page=2",
        "/links/nonsense/party/1",
        "/links/objectMemberOfSet/collection/0",
    ):
        assert api.send(path).status == 404
    for words in ("%00", "%ff", "%22", "*", "NEAR(a+b)", "-", "a%0D%0AX:+y"):
        assert api.send(f"/search?q={words}").status == 200


@pytest.mark.slow
@pytest.mark.parametrize(
    "base", ["https://example.org/", "https://example.org/nma/data/"]
)
def test_links_have_the_base_uri_even_if_a_proxy_takes_its_path_off(site, base):
    site.replica.catalogue = made_up(40)
    site.harvest(base_uri=base)
    prefix = base.removeprefix("https://example.org")
    with serving(site.out) as api:
        links = api.json(f"{prefix}group/national-museum-of-australia")["_links"]
        for name in ("self", "collection", "la:objectOwnedByAgent"):
            assert links[name]["href"].startswith(base)
            assert api.json(links[name]["href"])
        assert f'href="{prefix}site.css"' in api.html(prefix.rstrip("/") or "/")
        stripped = api.send(
            "/group/national-museum-of-australia", **{"X-Forwarded-Host": "example.org"}
        )
        assert (
            json.loads(stripped.body)["_links"]["self"]["href"]
            == f"{base}group/national-museum-of-australia"
        )
