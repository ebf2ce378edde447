"""The site on the real sample, whose faults the demo's tidy records would hide."""

import json
import re
from html import unescape

import nh3
import pytest

import harvester
from tests.serve.test_maps import maps
from tests.support import cli, serving
from tests.transforms.test_properties import leaves
from transforms.fields.party_names import names_nobody

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("real site")]

EVERYTHING_FROM = (
    r'Objects from here and from places within it <span class="quiet">([\d,]+)'
)
# What a page leaves out on purpose, by the last keys of a value's path.
LEFT_OUT = {
    "type": "A class decides how a value is shown.",
    "interactionType": "It decides the section.",
    "id": "It is in the address of a link, if the record is in this copy.",
    "geo": "It is a mark on the map.",
    "version": "The size of a file.",
    "hasVersion.identifier": "A page shows one size of an image.",
    "_meta.issued": "The page gives the last edit.",
    "_meta.copyright": "The footer has the credit.",
    "_meta.licence": "The footer has the licence.",
    "startDate": "It is shown with the other end, as test_record_pages.py checks.",
    "endDate": "It is shown with the other end, as test_record_pages.py checks.",
}


@pytest.fixture(scope="module")
def real_site(records_folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("real-site") / "out"
    cli("demo", "--records", records_folder, "--out", out)
    cli("search", "--out", out, "--match", "all", "canoe")
    with serving(out, may_log=True) as api:
        api.wait_for_indexes()
        yield api


def words(page):
    body = page.partition("<main")[2]
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", body)).split())


def squeezed(text):
    return re.sub(r"\W+", "", text).casefold()


def missing_values(record, page, names):
    """Those that its documents publish, and that its page lacks."""
    docs = harvester.transform(record).documents
    published = squeezed(" ".join(str(value) for _, value in leaves(docs)))
    body = page.partition("<main")[2]
    shown = squeezed(words(page) + unescape(" ".join(re.findall('href="(.*?)"', body))))
    for path, value in leaves(record):
        keys = [key for key in path if isinstance(key, str)]
        if keys[-1] in LEFT_OUT or ".".join(keys[-2:]) in LEFT_OUT:
            continue
        if is_shown_by_another_record(record, path, names):
            continue
        text = str(value)
        if keys == ["description"] and record["type"] == "narrative":
            text = unescape(nh3.clean(text, tags=set()))
        for piece in map(squeezed, text.split(";")):
            if piece in published and piece not in shown:
                yield path, value


def is_shown_by_another_record(record, path, names):
    """A link has the name of its record, and a card has that record's own image."""
    field, *rest = path
    entry = record[field]
    if rest and isinstance(rest[0], int):
        entry = entry[rest[0]]
    if field == "aggregates" and rest[1] != "title":
        return True
    if not isinstance(entry, dict) or names_nobody(str(entry.get("title", "x"))):
        return False
    if path[-1] == "roleName":
        # The heading stands for the roles of a joined activity.
        return bool(re.search("(?i)collect|publi|issue", entry["roleName"]))
    return path[-1] == "title" and entry.get("id") in names


def check_every_value(api, records):
    names = {record["id"] for record in records}
    missing = {}
    for record in records:
        docs = harvester.transform(record).documents
        if docs:
            path = "/" + "/".join(docs[0]["id"].split("/")[-2:])
            found = list(missing_values(record, api.html(path), names))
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
