"""The controls of a results page. The records are made up."""

import re
from html import unescape

import pytest

from harvester.replica.catalogue import Catalogue
from tests.support import serving

pytestmark = pytest.mark.slow


def hat(number):
    year = str(1850 + 10 * number)
    made = {"startDate": year, "endDate": year, "interactionType": "Production"}
    return {
        "id": str(number),
        "type": "object",
        "title": "Red hat" if number else "Blue hat",
        "additionalType": [f"Type {number}"],
        "temporal": [made],
    }


@pytest.fixture
def api(site):
    site.replica.catalogue = Catalogue(map(hat, range(12)))
    site.harvest()
    with serving(site.out) as client:
        yield client


def form(page, of_class):
    (source,) = re.findall(f'<form class="{of_class}".*?</form>', page, re.S)
    return dict(re.findall(r'name="(\w+)" value="(.*?)"', source))


def test_every_decade_is_listed_and_a_link_leads_to_more_of_the_rest(api):
    page = api.html("/search?q=hat")
    assert len(re.findall(r">\d{4}s</a>", page)) == 12
    assert len(re.findall(r">Type \d+</a>", page)) == 8
    more = re.search(r'href="([^"#]*)#by-type" rel="nofollow">More types', page)[1]
    page = api.html(unescape(more))
    assert len(re.findall(r">Type \d+</a>", page)) == 12
    assert "More types" not in page


def test_the_header_starts_a_new_search_and_the_side_form_keeps_the_filters(api):
    page = api.html("/search?q=hat&having=type:Type+1&maker=Qiull&from_year=1850")
    assert "Nothing matches" in page
    assert form(page, "search") == {"q": "hat"}
    assert form(page, "filters") == {
        "having": "type:Type 1",
        "q": "hat",
        "maker": "Qiull",
        "from_year": "1850",
        "to_year": "",
    }


def test_reversed_years_are_explained_beside_their_fields(api):
    page = api.html("/search?q=hat&from_year=1930&to_year=1900", status=400)
    assert form(page, "filters")["from_year"] == "1930"
    assert "The From year is after the To year" in page.partition('"filters"')[2]
    assert api.send("/search?from_year=1930&to_year=1900").status == 400


@pytest.mark.parametrize("year", ["1900.0", "-5", "1e3", "19000"])
def test_so_is_a_year_that_is_not_one(api, year):
    page = api.html(f"/search?q=hat&to_year={year}", status=400)
    assert form(page, "filters")["q"] == "hat"
    assert "Write a year as up to four digits" in page.partition('"filters"')[2]


def test_every_word_is_offered_only_where_it_would_leave_fewer_records(api):
    offered = {
        text: "Only with every word" in api.html(f"/search?q={text}")
        for text in ("hat", "blue+hat", "green+hat", "any+hats")
    }
    assert [text for text in offered if offered[text]] == ["blue+hat"]
