"""What people type, and what they should get."""

import json
from itertools import permutations

import pytest

from harvester.cli import searching
from harvester.indexes.search import results
from harvester.indexes.search.query import Search
from harvester.replica.catalogue import Catalogue
from tests.support import BASE, cli, files_holding, json_lines

MADE = {"interactionType": "Production"}
CANBERRA = [{"id": "3", "title": "Canberra, ACT, Australia", **MADE}]
OBJECTS = {
    "fence": {"title": "Red fence with a cross"},
    "armband": {
        "title": "Armband worn by a Red Cross volunteer nurse on a hospital ship"
    },
    "lists": {"title": "Tunic", "medium": ["Bright red", "Cross weave"]},
    "universe": {"title": "Map of the universe"},
    "pennant": {"title": "Pennant of the university rowing club, with a blue border"},
    "bat": {"title": "Cricket bats"},
    "ball": {"title": "Cricket ball"},
    "thrown": {
        "title": "Boomerang",
        "additionalType": ["Boomerangs"],
        "medium": ["Wood"],
    },
    "64620": {"title": "Heart", "identifier": "1984.0010.0721"},
    "jug": {"title": "Jug", "temporal": [{"title": "1920s", **MADE}]},
    "canoe": {
        "title": "Dug-out canoe",
        "description": "Filler words. " * 40
        + "Cut from a kapok tree. "
        + "More. " * 60,
    },
    "shared": {"title": "Pin", "significanceStatement": "Kapok kapok kapok."},
    "view": {
        "title": "View",
        "additionalType": ["Photographs"],
        "spatial": CANBERRA,
        "temporal": [{"startDate": "1927", **MADE}],
    },
    "untitled": {
        "additionalType": ["Photographs"],
        "medium": ["Wood", "Unknown"],
        "creator": [{"id": "9", "title": "Not provided"}],
    },
}


@pytest.fixture
def ask(site):
    records = [
        {"id": name, "type": "object", **fields} for name, fields in OBJECTS.items()
    ]
    site.replica.catalogue = Catalogue(
        [*records, {"id": "3", "type": "place", "title": CANBERRA[0]["title"]}]
    )
    site.harvest()
    return lambda text="", **filters: searching.ask(
        site.out, results.find, Search(text, **filters)
    )


def names(found):
    return [hit["id"].rpartition("/")[2] for hit in found.hits]


ORDERS = {
    "red cross": ["armband", "fence", "lists"],
    '"red cross"': ["armband"],
    "\u201cred cross\u201d": ["armband"],
    'red -"red cross"': ["fence", "lists"],
    "university": ["pennant", "universe"],
    "universe": ["universe", "pennant"],
    "universi*": ["pennant"],
    "boomer*": ["thrown"],
    "boomer": [],
    "cricket -bat": ["ball"],
    "cricket - bat": ["bat"],
    "photographs of Canberra": ["view"],
    '"map the universe"': [],
    "of the": ["universe", "pennant"],
    '"dugout canoes"': ["canoe"],
    "dug out": ["canoe"],
    "kapok": ["canoe", "shared"],
    "64620": ["64620"],
    "object/64620": ["64620"],
    BASE + "object/64620#": ["64620"],
    "1984.10.721": ["64620"],
    "1920s": ["jug", "view"],
    "not provided": [],
}


def test_each_query_gives_these_in_this_order(ask):
    assert {query: names(ask(query)) for query in ORDERS} == ORDERS
    assert {query: ask(query).total for query in ORDERS} == {
        query: len(found) for query, found in ORDERS.items()
    }


def test_an_exclusion_alone_leaves_everything_else_and_an_id_obeys_filters(ask):
    assert ask("-cricket", kind="object").total == len(OBJECTS) - 2
    assert ask("64620", kind="party").total == 0


def test_pages_join_up_and_untitled_records_come_last(ask):
    assert [
        name
        for offset in range(4)
        for name in names(ask("red cross", limit=1, offset=offset))
    ] == ORDERS["red cross"]
    assert names(ask(type="photographs")) == ["view", "untitled"]


def test_a_place_is_found_by_its_full_name_and_by_the_museums_spelling(ask):
    for name in ("Canberra, ACT", "Canberra, Australian Capital Territory, Australia"):
        assert names(ask(place=name, kind="object")) == ["view"]


def test_facets_count_every_match_and_each_value_is_a_filter(ask):
    facets = ask("photographs", facets=10, limit=1).facets
    assert facets == {
        "type": [("Photographs", 2)],
        "material": [("Wood", 1)],
        "place": [
            ("Australia", 1),
            ("Australian Capital Territory, Australia", 1),
            ("Canberra, Australian Capital Territory, Australia", 1),
        ],
        "decade": [("1920s", 1)],
        "collection": [],
    }
    for facet, counts in facets.items():
        assert [
            ask("photographs", having=(f"{facet}:{value}",)).total
            for value, _ in counts
        ] == [n for _, n in counts]


def test_the_facets_of_a_broad_search_count_each_record_once(site):
    materials = [f"Alloy {n}" for n in range(40)]
    site.replica.catalogue = Catalogue(
        [
            {"id": str(n), "type": "object", "title": "Pin", "medium": materials}
            for n in range(300)
        ]
    )
    site.harvest()
    found = searching.ask(site.out, results.find, Search("pin", facets=50))
    assert dict(found.facets["material"]) == dict.fromkeys(materials, 300)


def test_the_command_gives_the_total_a_snippet_and_facets(ask, site):
    def run(*arguments):
        return cli("search", *arguments, "--out", site.out)

    text = run("kapok", "--limit", 1).out
    assert (
        "Cut from a *kapok* tree" in text,
        "1 of 2. For more, add --offset 1." in text,
    ) == (True, True)
    assert "Significance of the collection: *Kapok*" in run("kapok", "--offset", 1).out
    assert "Material\n       2  Wood" in run("wood", "--facets").out
    *hits, summary = json_lines(run("wood", "--facets", "--json").stdout)
    assert (len(hits), summary["total"], summary["facets"]["material"]) == (
        2,
        2,
        {"Wood": 2},
    )


def test_a_misspelling_finds_nothing_but_gets_a_suggestion_that_leaves_with_its_record(
    ask, site
):
    done = cli("search", "wood boomarang", "--json", "--out", site.out)
    assert (done.out, "Did you mean wood boomerang?" in done.err) == ("", True)
    assert ask("cricket boomarang").suggestion is None
    site.catalogue.withdraw("thrown", site.today)
    site.harvest()
    site.harvest()
    assert (ask("boomarang").suggestion, files_holding(site.out, b"oomerang")) == (
        None,
        [],
    )


def test_no_tier_of_the_ranking_matches_more_than_the_query(site):
    titles = ["Cricket bat", "A cricket batsman", "Bats for cricket", "Cricketing bats"]
    site.replica.catalogue = Catalogue(
        {"id": n, "type": "object", "title": title} for n, title in enumerate(titles)
    )
    site.harvest()

    def titles_for(*command):
        printed = cli(*command, "--out", site.out).stdout
        return [hit["title"] for hit in json_lines(printed)]

    expected = ["A cricket batsman", "Bats for cricket", "Cricketing bats"]
    assert titles_for("search", "cricket bats*", "--json") == expected
    assert titles_for("export", "cricket bats*") == expected

    def found(text):
        return set(names(searching.ask(site.out, results.find, Search(text))))

    pieces = ["cricket", "cricketing*", "bat", "bats*", '"bats"', "for", "batsman*"]
    for first, second in permutations(pieces, 2):
        telling = [each for each in (first, second) if each != "for"]
        expected = set.intersection(*map(found, telling))
        assert found(f"{first} {second}") == expected, (first, second)


def test_show_prints_a_document_or_its_source(ask, site):
    def show(*arguments, expect=0):
        return cli("show", *arguments, "--out", site.out, expect=expect)

    for name in (
        "64620",
        "object/64620",
        BASE + "object/64620#",
        "https://example.org/nma/object/64620",
    ):
        assert json.loads(show(name).out)["id"] == BASE + "object/64620"
    assert json.loads(show("place/3", "--source").out) == site.catalogue.get(
        "place", "3"
    )
    site.catalogue.withdraw("jug", site.today)
    site.harvest()
    assert (
        "was removed" in show("jug", "--source", expect=1).err,
        "no object/7" in show("7", expect=1).err,
    ) == (
        True,
        True,
    )
    for wrong in (["thing/7"], ["visual/view", "--source"], [""]):
        show(*wrong, expect=2)


def test_thousands_of_matches_come_titles_first_and_page_without_gaps(
    site,
):
    plain = (
        {"id": str(n), "type": "object", "title": "Cup", "description": "In the box"}
        for n in range(2100)
    )
    site.replica.catalogue = Catalogue(
        [*plain, {"id": "9999", "type": "object", "title": "The cup"}]
    )
    site.harvest()
    pages = [
        searching.ask(site.out, results.find, Search("the", limit=1000, offset=n))
        for n in (0, 1000, 2000)
    ]
    ids = [hit["id"].rpartition("/")[2] for page in pages for hit in page.hits]
    assert (ids[0], len(ids), len(set(ids))) == ("9999", 2101, 2101)
