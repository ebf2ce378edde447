import json
import re
from html import unescape

import pytest

from harvester.replica.catalogue import Catalogue
from harvester.snapshot import notices
from tests.serve.crawling import embedded
from tests.support import BASE, by_id, cli, made_up, serving

HOSTILE = "</script><script>alert(1)</script><img src=x onerror=alert(1)> \"'&"


def test_only_a_client_that_asks_for_html_gets_it(api, site):
    path = "/object/" + site.catalogue.live_ids("object")[0]
    for accept, is_html in {
        "*/*": False,
        "": False,
        "application/ld+json": False,
        "application/json, text/html": False,
        "text/html;q=0.5, application/ld+json": False,
        "text/html;q=0": False,
        "text/html,application/xml;q=0.9,*/*;q=0.8": True,
    }.items():
        response = api.send(path, Accept=accept)
        assert (response.body.startswith(b"<"), response.headers["Vary"]) == (
            is_html,
            "Accept, Accept-Encoding, User-Agent",
        ), accept
        assert api.send("/", Accept=accept).status == (200 if is_html else 302)
    described_by = re.search(r'rel="describedby" href="(.*?)"', api.html(path))[1]
    assert (
        json.loads(
            api.send(described_by.removeprefix(api.origin), Accept="text/html").body
        )["id"]
        == BASE + path[1:]
    )


@pytest.mark.slow
def test_every_page_has_its_notices_and_every_link_on_it_works(site):
    site.replica.catalogue = made_up(30)
    site.harvest()
    paths = {"/", *(uri.removeprefix(BASE[:-1]) for uri in by_id(site.out))}
    with serving(site.out) as api:
        linked = set()
        for path in paths:
            page = api.html(path)
            linked.update(map(unescape, re.findall(r'<a [^>]*href="(/[^"]*)"', page)))
            before_images = unescape(page).partition("<img")[0]
            assert notices.CULTURAL_WARNING in before_images
            assert notices.CREDIT in unescape(page)
            assert "This is not the National Museum of Australia" in page
            assert path == "/" or embedded(page)["@id"] == BASE + path[1:]
        assert all(api.html(path) for path in linked - paths - {"/activity"})


def test_an_objects_page_tells_its_story(site):
    maker = {
        "id": "2",
        "type": "Person",
        "title": "Ada",
        "roleName": "Maker",
        "interactionType": "Production",
    }
    place = maker | {
        "id": "3",
        "type": "Place",
        "title": "Sydney",
        "roleName": "Place made",
    }
    chair = {
        "id": "1",
        "type": "object",
        "title": "Chair",
        "additionalType": ["Chairs"],
        "identifier": "1984.0010",
    }
    site.replica.catalogue = Catalogue(
        [
            chair | {"creator": [maker], "spatial": [place]},
            {"id": "2", "type": "party", "name": "Ada"},
            {
                "id": "3",
                "type": "place",
                "title": "Sydney, New South Wales, Australia",
                "geo": "-33.87,151.21",
            },
        ]
    )
    site.harvest()
    with serving(site.out) as api:
        page, data = api.html("/object/1"), embedded(api.html("/object/1"))
        assert '<a href="/object/1">Chair</a>' in api.html("/party/2")
    made = page.partition("<h2>Made</h2>")[2]
    assert re.search(
        r'Maker.*href="/party/2".*Place made.*href="/place/3".*sws\.geonames\.org',
        made,
        re.S,
    )
    assert "vocab.getty.edu/aat/300037772" in page
    assert re.search(r"Last updated here \d{4}-", page)
    assert (data["name"], data["identifier"][0], data["creator"][0]["name"]) == (
        "Chair",
        "1984.0010",
        "Ada",
    )


def test_a_withdrawn_record_has_a_page_that_says_nothing_of_it(api, site):
    record_id = site.catalogue.live_ids("object")[0]
    site.edit("object", record_id, title="Quokka teapot")
    site.harvest()
    assert "Did you mean" in api.html("/search?q=quoka")
    site.catalogue.withdraw(record_id, site.today)
    site.harvest()
    for page in (
        api.html(f"/object/{record_id}", 410),
        api.html("/search?q=quoka"),
        api.html("/search?q=teapot"),
    ):
        assert "quokka" not in page.lower()
    assert "Not found" in api.html("/object/0", 404)


def test_text_from_records_and_visitors_stays_text(site):
    named = {"title": HOSTILE, "description": HOSTILE}
    person = {"id": "2", "type": "Person", "roleName": HOSTILE, **named}
    link = {"type": "Link", "identifier": "javascript:alert(1)", **named}
    site.replica.catalogue = Catalogue(
        [
            {
                "id": "1",
                "type": "object",
                "additionalType": [HOSTILE],
                "contributor": [person],
                "seeAlso": [link],
                **named,
            },
            {"id": "2", "type": "party", "name": HOSTILE},
            {
                "id": "3",
                "type": "narrative",
                "title": HOSTILE,
                "description": f'<p><a href="javascript:x">{HOSTILE}',
            },
        ]
    )
    site.harvest()
    typed = "%22%3E%3Cimg+src%3Dx%3E"
    with serving(site.out) as api:
        records = [uri.removeprefix(BASE[:-1]) for uri in by_id(site.out)]
        for path in (
            "/",
            "/search?q=alert",
            f"/search?q={typed}&type={typed}&having=type:{typed}",
            *records,
        ):
            assert not re.search(r'<script>|<img|href="javascript', api.html(path)), (
                path
            )
        assert embedded(api.html("/object/1"))["name"] == HOSTILE
        policy = api.send("/", Accept="text/html").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; style-src 'self';")
    assert "script" not in policy


def test_an_image_that_is_not_open_is_never_shown_even_when_its_address_is_published(
    site,
):
    def pictured(number, rights):
        file = {
            "type": "StillImage",
            "version": "thumbnail image",
            "identifier": f"https://images.example/{number}.jpg",
        }
        image = {
            "id": f"MA{number}",
            "type": "StillImage",
            "hasVersion": [file],
            **rights,
        }
        return {
            "id": str(number),
            "type": "object",
            "title": "Hat",
            "additionalType": ["Hats"],
            "hasVersion": [image],
        }

    open_rights = {
        "rights": "https://creativecommons.org/licenses/by-sa/4.0/",
        "rightsTitle": "CC BY-SA 4.0",
    }
    closed = {
        "rights": "https://rightsstatements.org/vocab/InC/1.0/",
        "rightsTitle": "All rights reserved",
    }
    site.replica.catalogue = Catalogue(
        [pictured(1, open_rights), pictured(2, closed), pictured(3, {})]
    )
    site.harvest()
    cli("rebuild", "--out", site.out, "--restricted-image-urls")
    assert "images.example/2.jpg" in json.dumps(by_id(site.out))
    with serving(site.out) as api:
        pages = "".join(
            map(
                api.html,
                (
                    "/",
                    "/search?q=hat",
                    *(uri.removeprefix(BASE[:-1]) for uri in by_id(site.out)),
                ),
            )
        )
        assert "CC BY-SA 4.0" in api.html("/search?q=hat")
    assert set(re.findall(r"images\.example/(\d)", pages)) == {"1"}


def test_the_last_of_a_repeated_filter_counts_and_is_the_only_one_shown(api):
    page = api.html("/search?kind=x&kind=object&material=wood&material=paper")
    assert page == api.html("/search?kind=object&material=paper")
