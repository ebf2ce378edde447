"""The site on the real sample, whose faults the demo's tidy records would hide."""

import json
import re

import pytest

import harvester
from tests.serve.page_values import missing_values
from tests.serve.test_maps import maps
from tests.support import cli, serving

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("real site")]

EVERYTHING_FROM = (
    r'Objects from here and from places within it <span class="quiet">([\d,]+)'
)


@pytest.fixture(scope="module")
def real_site(records_folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("real-site") / "out"
    cli("demo", "--records", records_folder, "--out", out)
    cli("search", "--out", out, "--match", "all", "canoe")
    with serving(out, may_log=True) as api:
        api.wait_for_indexes()
        yield api


def check_every_value(api, records):
    present = {(record["type"], record["id"]) for record in records}
    missing = {}
    for record in records:
        docs = harvester.transform(record).documents
        if docs:
            path = "/" + "/".join(docs[0]["id"].split("/")[-2:])
            found = list(missing_values(record, api.html(path), present))
            if found:
                missing[path] = found
    assert missing == {}


def test_each_value_of_each_real_record_is_on_its_page(real_site, real_records):
    latest = {(record["type"], record["id"]): record for record in real_records[::-1]}
    check_every_value(real_site, list(latest.values()))


def test_each_value_of_each_shape_is_on_its_page(records_folder, site):
    lines = (records_folder.parent / "shapes.jsonl").read_text("utf-8").splitlines()
    records = [json.loads(line) for line in lines]
    site.replica.catalogue = type(site.catalogue)(records)
    site.harvest()
    with serving(site.out) as api:
        check_every_value(api, records)


@pytest.mark.parametrize(
    ("number", "part_of_page"),
    [
        ("122751", " to 1928-12-20"),
        ("30339", r"<figure>.*?</figure>"),
        ("64620", r'href="/place/\d+"'),
        ("45929", "record not in this copy"),
    ],
)
def test_that_check_notices_a_loss(real_site, real_records, number, part_of_page):
    present = {(record["type"], record["id"]) for record in real_records}
    objects = (record for record in real_records[::-1] if record["type"] == "object")
    record = next(record for record in objects if record["id"] == number)
    page = re.sub(part_of_page, "", real_site.html(f"/object/{number}"), flags=re.S)
    assert list(missing_values(record, page, present))


def test_each_mark_of_the_home_map_leads_to_the_objects_that_it_counts(real_site):
    drawn = maps(real_site.html("/"))
    marks = drawn["australia"] | drawn["world"]
    assert len(marks) > 25
    assert any(label.startswith("United Kingdom:") for label in marks)
    for label, mark in marks.items():
        (listed,) = re.findall(EVERYTHING_FROM, real_site.html(mark.url))
        assert re.search(f": {listed} objects?$", label)


def test_every_record_of_sydney_has_the_same_list(real_site, real_records):
    name = "Sydney, New South Wales, Australia"
    twins = [
        r["id"] for r in real_records if r["type"] == "place" and r.get("title") == name
    ]
    pages = [real_site.html(f"/place/{twin}") for twin in twins]
    assert len(pages) > 1
    (total,) = {re.search(EVERYTHING_FROM, page)[1] for page in pages}
    assert int(total) > 100
    assert all("Places within it" in page for page in pages)


def test_twins_are_listed_once_among_the_places_within(real_site):
    names = []
    url = "/links/placePartOfPlace/region/2155400"
    while url:
        page = real_site.html(url)
        names += re.findall(
            r'<a href="/(?:place|region)/[^"]+">(Sydney, .*?)</a>', page
        )
        following = re.search(r'rel="next" href="(.*?)"', page)
        url = following and following[1]
    assert names == ["Sydney, New South Wales, Australia"]


def test_the_rare_word_of_a_query_leads(real_site):
    found = real_site.json("/search?q=photographs+of+Bendigo&match=best")
    assert found["orderedItems"][0]["left_out"] == ["photographs"]
