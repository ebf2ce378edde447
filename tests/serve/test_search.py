import json
import re
from html import unescape
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

from tests.cli.boats import boats, numbers, thing
from tests.support import serving

BOTH_WORDS = "/search?q=bark+canoe"
RAFTS = 130


@pytest.fixture
def api(site):
    rafts = [thing(str(100 + n), f"Reed raft {n}") for n in range(RAFTS)]
    site.replica.catalogue = boats(thing("6", "Reed canoe"), *rafts)
    site.harvest()
    with serving(site.out) as client:
        yield client


def cards(page):
    return re.findall(r'<a href="/object/(\d+)"', page)


def link(page, label):
    found = re.search(rf'<a [^>]*href="([^"]*)"[^>]*>{label}</a>', page)
    return found and unescape(found[1])


def parameters(url):
    return dict(parse_qsl(urlsplit(url).query))


def test_json_has_close_items_only_if_asked_and_marks_only_those(api):
    plain = api.json(BOTH_WORDS)
    best = api.json(f"{BOTH_WORDS}&match=best")
    assert plain["partOf"]["totalItems"] == 2
    assert "with_every_word" not in plain["partOf"]
    assert best["orderedItems"][:2] == plain["orderedItems"]
    assert best["partOf"]["totalItems"] == 5
    assert best["partOf"]["with_every_word"] == 2
    close = best["orderedItems"][2:]
    assert all(item["is_close"] for item in close)
    left_out = {numbers([item])[0]: item["left_out"] for item in close}
    assert left_out == {"3": ["bark"], "4": ["canoe"], "6": ["bark"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "length"),
    [
        ("q=reed+canoe", RAFTS + 4),
        ("q=reed+canoe&sort=title", RAFTS + 4),
        ("q=raft+teapot", RAFTS + 1),
        ("q=reed+raft", RAFTS + 1),
    ],
)
def test_the_pages_and_their_json_list_the_same_records_to_the_end(api, query, length):
    url = f"/search?{query}"
    twin = link(api.html(url), "These results as JSON")
    shown = []
    while url:
        page = api.html(url)
        assert cards(page)
        shown += cards(page)
        url = link(page, "Next")
    listed = api.listed(api.origin + twin)
    assert [uri.rpartition("/")[2] for uri in listed] == shown
    assert len(set(shown)) == length
    collection = json.loads(api.send(twin, Accept="text/html").body)["partOf"]
    assert collection["totalItems"] == length
    assert parameters(collection["last"]["id"])["page"] == "2"
    assert api.send(f"{twin}&page=3").status == 404
    api.html(f"/search?{query}&page=7", 404)


def test_a_page_names_no_last_page_that_it_has_not_counted(api):
    assert re.search(r"Page 2\s*<", api.html("/search?q=reed+canoe&page=2"))
    assert "Page 6 of 6" in api.html("/search?q=reed+canoe&page=6")
    assert "Page 2 of 6" in api.html("/search?q=raft&page=2&match=all")


def test_a_page_marks_the_closest_others_and_can_leave_them_out(api):
    page = api.html(BOTH_WORDS)
    whole, close = page.split("<h2>The closest others</h2>")
    assert sorted(cards(whole)) == ["1", "2"]
    assert "2 records with every word" in whole
    assert "Lacks" not in whole
    assert sorted(re.findall(r"Lacks: (\w+)", close)) == ["bark", "bark", "canoe"]
    strict = api.html(link(page, "Only with every word"))
    assert cards(strict) == cards(whole)
    assert cards(api.html(link(strict, "Include close results"))) == cards(page)


def test_a_page_says_when_no_record_has_every_word(api):
    page = api.html("/search?q=what+teapot+basket")
    assert "2 close records" in page
    assert "No record has every word." in page
    assert "Ignored: what." in page
    strict = api.html("/search?q=teapot+basket&match=all")
    assert "Nothing matches." in strict
    assert link(strict, "Include close results")


def test_pages_and_json_sort_and_filter_alike(api):
    for query, expected in {
        "q=canoe&sort=title": ["3", "6", "2", "1"],
        "q=canoe&sort=oldest": ["1", "3", "2", "6"],
        "q=canoe&sort=newest": ["2", "3", "1", "6"],
        "maker=madeup": ["1"],
        "q=canoe&commercial_image=true": ["1"],
        "q=sewn&commercial_image=false": ["2"],
    }.items():
        assert numbers(api.json(f"/search?{query}")["orderedItems"]) == expected
        assert cards(api.html(f"/search?{query}")) == expected


def test_the_commercial_filter_comes_with_its_limits(api):
    page = api.html("/search?q=canoe&commercial_image=false")
    assert "Remove the filter" not in page
    narrowed = api.html(link(page, "Only with an image for commercial use"))
    assert cards(narrowed) == ["1"]
    assert "rights of their own" in narrowed
    assert "non-commercial use only" in narrowed


def test_every_link_and_the_side_form_keep_the_other_parameters(api):
    given = {
        "q": "canoe tiedd",
        "match": "best",
        "sort": "title",
        "maker": "ada",
        "commercial_image": "true",
    }
    page = api.html(f"/search?{urlencode(given)}")
    urls = re.findall(r'href="(/search\?[^"]*)"', page)
    assert len(urls) > 6
    for url in urls:
        changed = given.items() - parameters(unescape(url)).items()
        assert len(changed) <= 1, url
    (form,) = re.findall(r'(?s)<form class="filters".*?</form>', page)
    fields = re.findall(r'name="(\w+)" value="([^"]+)"', form)
    assert sorted(fields) == sorted(given.items())
    assert parameters(link(page, "canoe tied")) == given | {"q": "canoe tied"}


def test_a_wrong_value_is_refused_by_name(api):
    for query, message in {
        "match=any": "match must be one of all, best.",
        "sort=date": "sort must be one of relevance, title, oldest, newest.",
        "commercial_image=yes": "commercial_image must be true or false.",
        "maker=" + "a" * 1001: "A query may have up to 1,000 characters.",
    }.items():
        response = api.send(f"/search?{query}")
        assert response.status == 400
        assert json.loads(response.body)["message"] == message
        assert message in api.html(f"/search?{query}", 400)


def test_typed_text_stays_text_among_close_results(api):
    page = api.html("/search?" + urlencode({"q": "canoe <b>x'y", "maker": '"><ada>'}))
    assert cards(page) == ["1"]
    assert "<b>x" not in page
    assert "<ada>" not in page
