import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvester.cli.searching import ask
from harvester.indexes.owner import Indexes
from harvester.indexes.search import results
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.replica.catalogue import Catalogue
from harvester.store.specimen import SPECIMEN
from tests.support import cli, json_lines


def thing(record_id, title, **fields):
    return {"id": record_id, "type": "object", "title": title, **fields}


@pytest.fixture
def find(site):
    site.replica.catalogue = Catalogue(
        [
            SPECIMEN,
            thing("prose", "Paddle", description="Bark canoe. " * 30),
            thing(
                "title",
                "Old bark canoes of the long river",
                description="Other words. " * 200,
                medium=["Bark"],
            ),
            thing(
                "heart",
                "Phar Lap\u2019s heart",
                identifier="2001.0203.0405",
                description="Large. " * 50,
            ),
            thing(
                "part",
                "Stand",
                identifier="2001.0203.0405.001",
                temporal=[{"startDate": "1980"}],
            ),
            thing("cafe", "Café sign [bold]\x1b[31m"),
            {
                "id": "3",
                "type": "place",
                "title": "Norlorn, New South Wales, Australia",
            },
        ]
    )
    site.harvest()

    def search(text="", **filters):
        return [
            hit["id"].rpartition("/")[2]
            for hit in ask(site.out, results.find, Search(text, **filters)).hits
        ]

    return search


def test_titles_and_accession_numbers_rank_first(find):
    assert find("bark canoe") == ["title", "prose"]
    assert find("2001.0203.0405") == ["heart", "part"]


def test_accents_stems_and_punctuation_do_not_matter(find):
    assert find("CAFE signs") == find("cafe\u0301") == ["cafe"]
    assert find("phar lap's heart") == find("phar lap heart") == ["heart"]
    assert find('"bark') == find("bark*") == find("bark") != []
    assert find("title:(") == find("bark NEAR heart") == find('"') == []


def test_filters(find):
    assert find("norlorn", kind="place") == ["3"]
    assert (
        find(type="photograph")
        == find(place="new south wales", kind="object")
        == find(has_image=True)
        == ["1"]
    )
    assert find("canoe", material="bark") == ["title"]
    assert (
        find(from_year=1935, to_year=1979),
        find(from_year=1936),
        find(to_year=1929),
    ) == (["1"], ["part"], [])
    assert find(type="?") == []
    assert (
        find(place="Australia, Nørlorn", kind="object")
        == find("photograph,canoe")
        == ["1"]
    )


SYNTAX = st.sampled_from([*"'*:(){}^+_|.\x00", "\ud800"])


@pytest.mark.slow
def test_any_query_is_just_text(find):
    everything = set(find())
    any_text = st.text(st.characters() | SYNTAX | st.sampled_from('"- 1a'))

    @settings(max_examples=50)
    @given(text=any_text, place=st.text(), marks=st.text(SYNTAX))
    def check(text, place, marks):
        found = find(text)
        assert len(set(found)) == len(found)
        assert set(find(text, place=place)) <= set(found) <= everything
        # Marks that mean something to FTS5 are only punctuation here.
        assert find(f"bark {marks} canoe") == ["title", "prose"]
        assert find(f"{marks} zzzz") == []

    assert len(everything) == 7
    check()


def test_the_command_shows_a_safe_table_or_json(find, site):
    table = cli("search", "sign", "-canoe", "--out", site.out).out
    assert ("Café *sign* [bold]" in table, "\x1b" in table) == (True, False)
    assert [
        hit["title"]
        for hit in json_lines(
            cli("search", "stand", "--json", "--out", site.out).stdout
        )
    ] == ["Stand"]
    assert "Old *bark*" in cli("search", "--out", site.out, "--", "--bark").out
    for wrong in (
        [],
        ["x" * 1001],
        ["--knd", "place"],
        ["x", "-n", "5"],
        ["--from", "1990", "--to", "1900"],
    ):
        cli("search", *wrong, "--out", site.out, expect=2)


def test_a_harvest_keeps_it_current_but_does_not_build_it(find, site):
    assert not (site.out / "search.sqlite").exists()
    assert find("paddle") == ["prose"]
    site.edit("object", "prose", title="Oar")
    site.harvest()
    assert Indexes(site.out).position(SearchIndex).run == 2
    assert (find("paddle"), find("oar")) == ([], ["prose"])
