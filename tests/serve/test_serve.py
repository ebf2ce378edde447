import gzip
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from tests.support import BASE, Client, by_id, cli, serving


@pytest.mark.slow
def test_a_consumer_of_the_feed_ends_each_run_with_exactly_the_snapshot(api, site):
    copy, seen_until, closed, kinds = {}, "", {}, set()
    for night in range(4):
        pages = list(api.pages())
        activities = [item for page in reversed(pages) for item in page["orderedItems"]]
        times = [item["endTime"] for item in activities]
        assert times == sorted(times)
        assert all(
            re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", time) for time in times
        )
        assert all(page["orderedItems"] for page in pages)
        assert all(closed.setdefault(page["id"], page) == page for page in pages[1:])
        for uri, item in {
            item["object"]["id"]: item
            for item in activities
            if item["endTime"] >= seen_until
        }.items():
            kinds.add(item["type"])
            if item["type"] == "Delete":
                assert api.send(urlsplit(uri).path).status == 410
                copy.pop(uri, None)
            else:
                copy[uri] = api.document(uri)
                assert copy[uri]["type"] == item["object"]["type"]
        seen_until = times[-1]
        assert copy == by_id(site.out)

        ids = site.catalogue.live_ids("object")
        for record_id in ids[:150]:
            site.edit("object", record_id, title=f"Night {night}")
        site.catalogue.withdraw(ids[-1], site.today)
        site.harvest(days_later=-3 if night == 1 else 5)
    assert (kinds, len(closed) > 1) == ({"Create", "Update", "Delete"}, True)


def test_the_collection_and_its_pages_link_up(api):
    collection = api.json("/activity")
    assert collection["@context"] == [
        "https://linked.art/ns/v1/record-types.json",
        "http://iiif.io/api/discovery/1/context.json",
    ]
    assert collection["rights"] == "http://creativecommons.org/licenses/by-nc/4.0/"
    assert (
        "developed using the National Museum of Australia's Collection API"
        in collection["summary"]
    )
    link, items = collection["first"], 0
    while link:
        last, items = (
            api.json(link["id"]),
            items + len(api.json(link["id"])["orderedItems"]),
        )
        link = last.get("next")
    assert (items, last["id"]) == (collection["totalItems"], collection["last"]["id"])
    assert api.send("/activity/99").status == 404


def test_the_protocol(api, site):
    path = "/object/" + site.catalogue.live_ids("object")[0]
    got, head = api.send(path), api.send(path, "HEAD")
    assert (
        got.headers["Content-Type"]
        == 'application/ld+json;profile="https://linked.art/ns/v1/linked-art.json"'
    )
    assert (head.body, head.headers["ETag"], int(head.headers["Content-Length"])) == (
        b"",
        got.headers["ETag"],
        len(got.body),
    )
    assert (
        api.send(path, **{"If-None-Match": f'"x", W/{got.headers["ETag"]}'}).status
        == 304
    )
    assert [
        api.send(path, method).status for method in ("OPTIONS", "POST", "DELETE")
    ] == [204, 405, 405]
    site.edit("object", path.rpartition("/")[2], title="Changed")
    site.harvest()
    assert api.send(path, **{"If-None-Match": got.headers["ETag"]}).status == 200


def test_a_long_answer_is_compressed_for_a_client_that_accepts_it(api):
    def send(path, encodings, **headers):
        return api.send(path, **{"Accept-Encoding": encodings}, **headers)

    plain = api.send("/activity/0")
    packed = send("/activity/0", "br, gzip;q=0.5")
    assert packed.headers["Content-Encoding"] == "gzip"
    assert gzip.decompress(packed.body) == plain.body
    assert len(packed.body) < len(plain.body) / 5
    assert packed.headers["ETag"] == "W/" + plain.headers["ETag"]
    known = {"If-None-Match": packed.headers["ETag"]}
    assert send("/activity/0", "gzip", **known).status == 304
    assert send("/activity/0", "gzip;q=0").body == plain.body
    assert "Content-Encoding" not in send("/robots.txt", "gzip").headers


@pytest.mark.slow
def test_health_says_whether_the_snapshot_can_be_read(harvested):
    with serving(harvested.out, may_log=True) as api:
        # Each of these waits for its index.
        api.json("/search")
        api.json("/group/national-museum-of-australia")
        assert api.json("/health") == {
            "status": "ok",
            "run": 1,
            "current_as_of": "2025-03-02T04:00:00Z",
            "indexes": {"search": "current", "links": "current"},
        }
        (harvested.out / "store.sqlite").rename(harvested.out / "moved.sqlite")
        assert api.send("/health").status == 503


def test_no_path_reaches_a_file(api):
    paths = (
        "/store.sqlite",
        "/current/manifest.json",
        "/../store.sqlite",
        "/object/..%2F..%2Fstore.sqlite",
    )
    for path in (
        *paths,
        "/object/%00",
        "/object/%ff",
        "/object/a%0Ab",
        "/object/",
        "//etc/passwd",
        "/activity/" + "9" * 30,
    ):
        assert api.send(path).status == 404, path


@pytest.mark.slow
def test_it_answers_during_a_harvest_with_only_what_is_published(api, site):
    record_id, seen = site.catalogue.live_ids("party")[0], []
    before = api.json(f"/party/{record_id}")["_label"]
    site.edit("party", record_id, name="Not yet published")
    site.on_request(
        lambda request, n: seen.append(api.json(f"/party/{record_id}")["_label"])
    )
    site.harvest()
    assert (set(seen), api.json(f"/party/{record_id}")["_label"]) == (
        {before},
        "Not yet published",
    )


@pytest.mark.slow
def test_its_advice_on_the_base_uri_works_with_no_restart(api, site):
    assert f"ids begin with {BASE}" in api.advice
    assert api.advice.strip().endswith(f"--base-uri {api.origin}/")
    cli("rebuild", "--out", site.out, "--base-uri", f"{api.origin}/nma/")
    uri, doc = next(iter(by_id(site.out).items()))
    assert api.document(uri) == doc
    assert api.json("/nma/activity")["id"] == f"{api.origin}/nma/activity"


def test_a_port_in_use_is_explained(api, site):
    assert (
        "another --port"
        in cli(
            "serve", "--out", site.out, "--port", urlsplit(api.origin).port, expect=1
        ).err
    )


@pytest.mark.slow
def test_crowded_requests_each_get_their_own_answer_and_none_is_stale(api, site):
    numbers = site.catalogue.live_ids("object")[:40]

    def label(number):
        with closing((client := Client(api.origin)).connection):
            return client.json(f"/object/{number}")["_label"]

    with ThreadPoolExecutor(8) as crowd:
        for night in range(2):
            for number in numbers:
                site.edit("object", number, title=f"{night} {number}")
            site.harvest()
            assert list(crowd.map(label, numbers)) == [
                f"{night} {number}" for number in numbers
            ]
