"""A record's page shows what the data says. The records are made up."""

import json
import re

import pytest

from harvester.replica.catalogue import Catalogue
from tests.serve.page_values import words
from tests.support import by_id, serving
from tests.transforms.support import doc_of
from transforms.views.readable_dates import readable_date

CC = "https://creativecommons.org/licenses/"
MAKING = {"interactionType": "Production"}
FOALED = {"title": "1926", "roleName": "Date of event", "description": "Foaled"}


def image(number, licence, **more):
    file = {
        "version": "thumbnail image",
        "identifier": f"https://i.example/{number}.jpg",
    }
    rights = "; ".join(f"{CC}{code}/4.0/" for code in licence.split())
    return {"id": number, "rights": rights, "hasVersion": [file], **more}


def thing(number, title, **fields):
    return {"id": number, "type": "object", "title": title, **fields}


def linking(*numbers):
    return [{"id": number, "title": f"Old name {number}"} for number in numbers]


RECORDS = [
    thing(
        "1",
        "Saddle",
        creator=[
            {"id": "8", "roleName": "Maker", **MAKING},
            {"id": "9", "title": "Tom Lost", "roleName": "Maker", **MAKING},
            {"id": "", "title": "Eve Bare", "roleName": "Saddler", **MAKING},
            {"id": "7", "title": "Old name 7", "roleName": "Designer", **MAKING},
        ],
        contributor=[
            {"id": "7", "roleName": "Collector", "title": "Al", "description": "Or Bo"}
        ],
        temporal=[FOALED, {"title": "1930", "roleName": "Date collected"}],
        hasPart=linking("2", "3", "4"),
        hasVersion=[
            image("A", "by-nc-sa", rightsReason="Ask the family first"),
            image("B", "by by-sa"),
        ],
    ),
    thing("2", "Tenth strap", identifier="1990.1.10", isPartOf=linking("1")),
    thing("3", "Second strap", identifier="1990.1.2"),
    {"id": "7", "type": "party", "name": "Ada Quill"},
    {
        **image("A", "by-nc-sa"),
        "type": "media",
        "title": "Saddle, from the left",
        "isVersionOf": linking("1"),
    },
]


@pytest.fixture
def api(site):
    site.replica.catalogue = Catalogue(RECORDS)
    site.harvest()
    with serving(site.out) as client:
        yield client


def embedded(page):
    return json.loads(re.search(r'ld\+json">(.*?)</script>', page, re.S)[1])


@pytest.mark.parametrize(
    ("title", "start", "end", "expected"),
    [
        (
            "1928-12-14",
            "1928-12-14",
            "1928-12-20",
            "1928-12-14 to 1928-12-20",
        ),
        ("1928-12-14", "1928-12-14", "1928-12-14", "1928-12-14"),
        ("1930 - 1979", "1930", "1979", "1930 - 1979"),
        ("1928-06-14", "1928-06-14", "1928-06-30", "1928-06-14 to 1928-06-30"),
        ("1928-06-01", "1928-06-01", "1928-06-07", "1928-06-01 to 1928-06-07"),
        ("Christmas", "1901-12-31", "1901-12-31", "Christmas (31 December 1901)"),
        ("1931", "1931", None, "1931 or later"),
        ("1931", "1931", "1931", "1931"),
        ("1930", "1930", "1935", "1930 to 1935"),
        ("Between the wars", "1919", "1939", "Between the wars (1919 to 1939)"),
        ("1931 -", "1931", None, "1931 or later"),
        ("1931 -", None, None, "1931 or later"),
        ("- 1931", None, "1931", "1931 or earlier"),
        (None, "1931", None, "1931 or later"),
        ("c. 1880s", None, None, "c. 1880s"),
        ("Spring", "1930-13", "1931", "Spring (recorded as 1930-13 - 1931)"),
    ],
)
def test_a_date_shows_both_its_ends(title, start, end, expected):
    entry = {"title": title, "startDate": start, "endDate": end, **MAKING}
    (part,) = doc_of(temporal=[entry])["produced_by"]["part"]
    assert readable_date(part["timespan"]) == expected


def test_notes_names_parts_and_rights_are_where_they_belong(api):
    page = api.html("/object/1")
    text = words(page)
    assert "Date of event 1926 Foaled" in text
    assert "Collector Ada Quill Or Bo Date 1930" in text

    assert "A person or organisation (record not in this copy)" in text
    assert 'href="/search?q=%22Tom+Lost%22"' in page
    assert "Saddler Eve Bare (record not in this copy" in text
    assert 'href="/search?q=%22Eve+Bare%22"' in page
    assert "party/8" not in text
    assert "does not say whether" not in text
    assert "Old name 7" not in page

    parts = text.partition("Parts 2")[2]
    assert re.findall(r"(\w+) strap", parts) == ["Second", "Tenth"]
    assert "Old name 4 (record not in this copy" in text

    assert "Ask the family first" in text
    assert "Free for non-commercial use, with credit." in text
    licences = re.findall(
        f'href="{CC}(.*?)/4.0/" rel="license"', page.split("<footer")[0]
    )
    assert sorted(licences) == ["by", "by-nc-sa", "by-sa"]

    assert page.index('id="content"') < page.index('class="warning"')
    assert page.index("<aside") < page.index("<h2>Made")


def test_a_list_shows_the_note_on_the_claim_that_puts_a_record_in_it(api):
    for path in ("/party/7", "/links/objectEncounteredByAgent/party/7"):
        assert "Collector: Or Bo" in words(api.html(path))


def test_a_narratives_members_have_one_order_whichever_link_back(api, site):
    story = {"id": "5", "type": "narrative", "title": "Tack"}
    site.catalogue.put(story | {"aggregates": linking("2", "3")})
    site.edit("object", "2", isAggregatedBy=linking("5"))
    site.harvest()
    assert re.findall(r"(\w+) strap", api.html("/narrative/5")) == ["Second", "Tenth"]


def test_a_slash_at_the_end_is_redirected(api):
    answer = api.send("/object/1/?format=html")
    assert (answer.status, answer.headers["Location"]) == (301, "/object/1?format=html")


def test_a_withdrawn_objects_image_and_title_are_on_no_page(api, site):
    assert "i.example/A.jpg" in api.html("/media/A")
    assert "/media/A" in api.send("/sitemap-media-1.xml").body.decode()
    assert embedded(api.html("/object/2"))["isPartOf"][0]["name"] == "Saddle"

    site.catalogue.withdraw("1", site.today)
    site.harvest(allow_deletes=True)

    for path in ("/media/A", "/object/2"):
        assert not re.search("i.example|Saddle|Old name", api.html(path))
    assert "media" not in api.send("/sitemap.xml").body.decode()


def test_the_old_address_of_an_event_leads_to_its_object(api, site):
    (event,) = (uri for uri in by_id(site.out) if "/event/" in uri)
    site.edit("object", "1", temporal=[FOALED | {"description": "Born"}])
    site.harvest()
    page = api.html("/event/" + event.rpartition("/")[2], status=410)
    assert "no longer publishes" not in page
    assert '<a href="/object/1">Saddle</a>' in page


def test_a_card_shows_the_image_that_may_be_used_commercially(api):
    assert "A.jpg" in api.html("/search?q=saddle")
    page = api.html("/search?q=saddle&commercial_image=true")
    assert re.findall(r"(\w)\.jpg", page) == ["B"]


@pytest.mark.parametrize(
    ("agent", "sees_images"),
    [
        ("Mozilla/5.0 (iPhone) Mobile/15E148 [Pinterest/iOS]", True),
        ("Pinterest/0.2 (+https://www.pinterest.com/bot.html)", False),
        ("Mozilla/5.0 (compatible; Pinterestbot/1.0)", False),
    ],
)
@pytest.mark.slow
def test_an_apps_browser_is_not_its_bot(api, agent, sees_images):
    answer = api.send("/object/1", Accept="text/html", **{"User-Agent": agent})
    assert (b"A.jpg" in answer.body) == sees_images
