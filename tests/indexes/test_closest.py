"""With match=best, the closest records follow those that have every word."""

from random import Random

import pytest

from harvester.cli import searching
from harvester.indexes.search import results
from harvester.indexes.search.query import Search
from harvester.replica.catalogue import Catalogue

OBJECTS = {
    "both": {"title": "Green kettle", "medium": ["Tin"]},
    "kettle": {"title": "Copper kettle", "medium": ["Copper"]},
    "teapot": {"title": "Green teapot", "medium": ["Tin"]},
    "hat": {"title": "Green felt hat", "identifier": "1990.0001"},
    "horse": {"title": "Shoe of Zor Lep"},
    "other": {"title": "Lep and Zor", "identifier": "1990.0002"},
}


@pytest.fixture
def ask(site):
    site.replica.catalogue = Catalogue(
        {"id": name, "type": "object", **fields} for name, fields in OBJECTS.items()
    )
    site.harvest()

    def ask(text, match="best", **more):
        search = Search(text, match=match, **more)
        return searching.ask(site.out, results.find, search)

    return ask


def names(found):
    return [hit["id"].rpartition("/")[2] for hit in found.hits]


def test_matches_come_first_and_only_they_are_counted(ask):
    found = ask("green kettle", facets=5)
    assert names(found) == ["both", "kettle", "teapot", "hat"]
    assert found.is_close == [False, True, True, True]
    assert found.left_out == [[], ["green"], ["kettle"], ["kettle"]]
    assert found.total == 1
    assert found.facets["material"] == [("Tin", 1)]
    assert not found.only_close
    assert names(ask("green kettle", match="all")) == ["both"]


def test_with_no_match_the_close_records_are_counted(ask):
    found = ask("blue kettles", facets=5)
    assert sorted(names(found)) == ["both", "kettle"]
    assert found.total == 2
    assert found.facets["material"] == [("Copper", 1), ("Tin", 1)]
    assert found.only_close


def test_a_close_record_with_a_title_comes_before_a_bare_one(site):
    made_in = [{"id": "3", "title": "Tasmania", "interactionType": "Production"}]
    records = [
        *({"id": name, **fields} for name, fields in OBJECTS.items()),
        {"id": "bare", "spatial": made_in},
        {"id": "titled", "title": "Large brown milk jug", "spatial": made_in},
    ]
    site.replica.catalogue = Catalogue({"type": "object", **each} for each in records)
    site.harvest()
    search = Search("things made in tasmania", kind="object", match="best")
    assert names(searching.ask(site.out, results.find, search)) == ["titled", "bare"]


def test_filters_phrases_and_exclusions_always_hold(ask):
    assert names(ask("green kettle", material="tin")) == ["both", "teapot"]
    assert names(ask('"green teapot" kettle')) == ["teapot"]
    assert names(ask("green kettle -teapot -copper")) == ["both", "hat"]
    assert names(ask('"blue kettle" green')) == []


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("text", ["green kettle", "green kettle zzz"])
def test_pages_join_up_across_both_kinds(ask, text, size):
    pages = [ask(text, limit=size, offset=offset) for offset in range(0, 4, size)]
    assert [name for page in pages for name in names(page)] == names(ask(text))
    assert [page.has_more for page in pages] == [True] * (len(pages) - 1) + [False]


def test_two_words_typed_as_one_are_found_side_by_side(ask):
    assert names(ask("zorlep")) == ["horse"]


def test_gibberish_and_an_accession_number_have_nothing_close(ask):
    assert names(ask("what xqzv wvvk")) == []
    assert names(ask("1990 0001")) == ["hat"]


def test_any_mix_of_syntax_gives_the_matches_first_and_no_record_twice(ask):
    pieces = ["green", "kettle", "what", "OR", "AND", "NOT", '"', "-", "*", "&", "a.b."]
    random = Random(1)
    for _ in range(60):
        text = " ".join(random.choices(pieces, k=random.choice([2, 5, 150])))
        matches = names(ask(text, match="all"))
        best = names(ask(text))
        if "what" in text:
            assert set(matches) <= set(best), text
        else:
            assert best[: len(matches)] == matches, text
        assert len(set(best)) == len(best), text


def test_a_spelling_is_still_suggested(ask):
    found = ask("green ketle")
    assert found.suggestion == "green kettle"
    assert found.left_out == [["ketle"]] * 3


def test_two_slips_are_mended_even_if_that_finds_only_close_records(ask):
    assert ask("coper teapott").suggestion == "copper teapot"
    assert ask("coper teapott", match="all").suggestion is None


def test_an_ignored_word_decides_nothing(ask):
    found = ask("are there any green kettles?")
    assert names(found) == names(ask("green kettles"))
    assert found.ignored == ["are", "there", "any"]
    assert (found.total, found.only_close) == (1, False)
    assert names(ask("are there any green kettles?", match="all")) == []


def test_a_title_with_the_ignored_words_too_still_comes_first(site):
    titles = {"plain": "Frame", "whole": "Gilt wooden picture frame"}
    site.replica.catalogue = Catalogue(
        {"id": name, "type": "object", "title": title} for name, title in titles.items()
    )
    site.harvest()
    found = searching.ask(site.out, results.find, Search("picture frame", match="best"))
    assert names(found) == ["whole", "plain"]


TITLES = [
    *(f"Postcard of Quorn, number {number}" for number in range(9)),
    *(f"Brigade helmet, number {number}" for number in range(9)),
    "Zeppelin",
    "Look out",
    "Harbour bridge",
    "Cooked quoll",
    "Statue of the explorer James Cook in a park",
    "Aircraft named Faith",
    "Prize card, Quorn, Faithfull",
    "Sign from DÃ¼sseldorf, CafÃ© YolÅ\u2039u",
]


@pytest.fixture
def find(first_harvest):
    records = [
        {"id": n, "type": "object", "title": each} for n, each in enumerate(TITLES)
    ]
    out = first_harvest(Catalogue(records)).out
    return lambda text: searching.ask(out, results.find, Search(text, match="best"))


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("zeppelin postcards quorn", "Postcard of Quorn"),
        ("Captian Cook", "Statue of the explorer"),
    ],
)
def test_more_words_beat_a_rare_one_and_a_word_beats_its_stem(find, typed, first):
    assert find(typed).hits[0]["title"].startswith(first)


@pytest.mark.parametrize(
    "question",
    [
        "I'm looking for postcards",
        "Can I see all the postcards?",
        "How many postcards are there?",
        "I can't find postcards",
    ],
)
def test_a_question_has_its_topics_total(find, question):
    found = find(question)
    assert (found.total, found.only_close) == (9, False)


@pytest.mark.parametrize(
    ("typed", "suggestion"),
    [
        ("Quorn Schmidt", None),
        ("cook Quorn", None),
        ("Harbour brigde", "Harbour bridge"),
        ("brigde helmet", "brigade helmet"),
        ("Quorn Faithful", "Quorn Faithfull"),
        ("Psotcard", "Postcard"),
    ],
)
def test_the_suggestion_is_the_mend_that_finds_records(find, typed, suggestion):
    assert find(typed).suggestion == suggestion


@pytest.mark.parametrize(
    "typed", ["düsseldorf", "dusseldorf cafe yolngu", "DÃ¼sseldorf"]
)
def test_misencoded_text_is_found_in_both_forms(find, typed):
    found = find(typed)
    assert (found.hits[0]["title"], found.only_close) == (TITLES[-1], False)
