"""Odd values that the museum really serves. The records here are made up."""

from collections import defaultdict

import pytest

import harvester
from harvester.parsing.jsonl import json_line
from harvester.replica.made_up import MadeUpMuseum
from harvester.text.csv_writing import guard
from tests.support import BASE, walk
from tests.transforms.support import codes, doc_of, mapped
from tests.transforms.test_claims import ADA, MAKING, flat, parents, years
from transforms.views.reading import access_points, content, party_kind
from transforms.views.relations import relations
from transforms.views.rows import rows

URL = "https://www.example.org/deed"


@pytest.mark.parametrize(
    ("title", "links"),
    [
        (f'<A href="{URL}" TARGET="_blank">Read it</A><BR />', {"Read it": [URL]}),
        (f"<a href={URL}?a=1&amp;b=2><b>A &amp; B</b>", {"A & B": [URL + "?a=1&b=2"]}),
        (
            f'<A HREF="{URL}">One</A> <A HREF="{URL}/2">Two</A>',
            {"One": [URL], "Two": [URL + "/2"]},
        ),
        ('<A href="javascript:alert(1)">Run it</A>', {"Run it": []}),
        (f'<A href="{URL}"></A>Label after', {"Label after": [URL]}),
        ("Only <b>words</b><BR>", {"Only words": []}),
        ("When x < y > z", {"When x < y > z": []}),
    ],
)
def test_a_link_that_is_served_as_html_gives_its_label_and_url(title, links):
    nodes = doc_of(seeAlso=[{"title": title}])["subject_of"]
    found = {
        content(each["identified_by"], "Display Name"): access_points(each)
        for each in nodes
    }
    assert found == links


def test_a_link_in_html_is_checked_like_any_other():
    link = {"title": '<A href="hhttp://example.org">Slip</A>'}
    assert codes(seeAlso=[link]) == {"bad-url"}


@pytest.mark.parametrize(
    "date",
    [
        {"title": "12 May 1003", "startDate": "1003-05-12", "endDate": "1003-05-12"},
        {"title": "1003", "startDate": "1003-05", "endDate": "1003-05"},
        {"title": "May 1003", "startDate": "1003", "endDate": "1003"},
        {"title": "1499-12-31"},
    ],
)
def test_a_day_or_month_before_1500_is_text(date):
    assert codes(temporal=[date]) == {"early-date"}
    assert "begin_of_the_begin" not in str(doc_of(temporal=[date]))
    assert years(temporal=[date]) == []


@pytest.mark.parametrize(
    ("title", "end"), [("1410-12", 1412), ("Maya 1410", 1410), ("Marked 1410", 1410)]
)
def test_an_early_year_keeps_its_bounds_beside_what_looks_like_a_month(title, end):
    date = {"title": title, "startDate": "1410", "endDate": str(end)}
    assert codes(temporal=[date]) == set()
    assert years(temporal=[date]) == [(1410, end)]


def test_a_bare_early_year_stays_and_an_early_day_in_words_gives_none():
    assert years(temporal=[{"startDate": "1003", "endDate": "1003"}]) == [(1003, 1003)]
    assert years(temporal=[{"title": "1003-1012"}]) == [(1003, 1012)]
    assert years(temporal=[{"title": "1 January 1500"}]) == [(1500, 1500)]
    assert years(temporal=[{"title": "May 12, 1003"}, {"title": "12/5/1003"}]) == []


@pytest.mark.parametrize(
    ("title", "parent"),
    [
        (
            "Quoll Isles, Kavieng, New Ireland Island, New Ireland, Papua New Guinea",
            "Papua New Guinea",
        ),
        (
            "Quoll Islands Archipelago, Bougainville Island, Papua New Guinea",
            "Papua New Guinea",
        ),
        ("Quoll Group, Flinders Island, Tasmania, Australia", "Tasmania, Australia"),
        ("Bay of Islands, North Island, New Zealand", "North Island, New Zealand"),
        ("Quoll Islands, Flinders Island, Tasmania, Australia", "Tasmania, Australia"),
        (
            "Quoll River, Flinders Island, Tasmania, Australia",
            "Flinders Island, Tasmania, Australia",
        ),
    ],
)
def test_a_group_of_islands_is_not_within_an_island(title, parent):
    assert parents(title) == [parent]


@pytest.mark.parametrize(
    ("geo", "is_misplaced"), [("-35.47,146.6", True), ("-33.73,150.68", False)]
)
@pytest.mark.parametrize("within", ["", "Quill Street, ", "Pier 2, Quill Wharf, "])
def test_a_point_far_from_its_town_is_not_used(geo, is_misplaced, within):
    place = {"title": f"{within}Sydney, New South Wales, Australia", "geo": geo}
    assert ("misplaced-coordinates" in codes("place", **place)) == is_misplaced
    found = flat(spatial=[place | {"id": "2"}])
    assert (not found["coordinates"], found["places"]) == (
        is_misplaced,
        [place["title"]],
    )


def test_an_island_may_be_far_from_the_town_in_its_title():
    title = "Quoll Island, Sydney, New South Wales, Australia"
    assert codes("place", title=title, geo="-31.55,159.08") == set()


def certain_parties(documents):
    """Those that a query reaches without passing an assignment."""

    def reached(node):
        yield from (party["_label"] for party in node.get("carried_out_by", ()))
        for key in (
            "produced_by",
            "created_by",
            "part",
            "encountered_by",
            "used_for",
            "modified_by",
        ):
            value = node.get(key, [])
            for child in value if isinstance(value, list) else [value]:
                yield from reached(child)

    return {name for document in documents for name in reached(document)}


@pytest.mark.parametrize(
    "role",
    [
        {"roleName": "Artist", **MAKING},
        {"roleName": "Publisher", **MAKING},
        {"roleName": "Collector"},
        {"roleName": "User"},
    ],
)
def test_a_doubted_party_is_shown_with_its_note_but_never_asserted(role, schemas):
    def record(note):
        party = ADA | role | {"description": note}
        return {"additionalType": ["Photographs"], "contributor": [party]}

    sure = mapped(**record("Signed")).documents
    assert certain_parties(sure) == {"Ada Quill"}
    documents = mapped(**record("Possibly")).documents
    assert certain_parties(documents) == set()
    assert [fault for each in documents for fault in schemas.errors(each)] == []

    found = flat(**record("Possibly"))
    assert found["makers"] + found["people"] == ["Ada Quill"]
    assert found["claim_notes"] == [f"{role['roleName']}: Ada Quill (Possibly)"]
    assert BASE + "party/11" in {target for _, target in relations(documents[0])}
    lookup = {each["id"]: each for each in documents}.get
    table = list(rows(documents[0], BASE, lookup, lambda _: found))
    notes = {row.values["note"] for row in table if row.table == "object_parties"}
    assert notes == {"Possibly"}


def test_a_doubted_maker_is_a_part_that_is_assigned_to_the_production():
    production = doc_of(creator=[ADA | MAKING | {"description": "Possibly"}])[
        "produced_by"
    ]
    (assignment,) = production["attributed_by"]
    assert assignment["assigned_property"] == "part"
    assert assignment["assigned"][0]["carried_out_by"][0]["id"] == BASE + "party/11"


def test_a_role_can_doubt_a_maker_too(schemas):
    documents = mapped(creator=[ADA | MAKING | {"roleName": "Attributed to"}]).documents
    assert certain_parties(documents) == set()
    assert list(schemas.errors(documents[0])) == []


def test_a_party_that_could_be_either_is_a_group_of_unknown_kind():
    (party,) = harvester.transform(
        {"id": "1", "type": "party", "name": "Quill"}
    ).documents
    assert (party["type"], party_kind(party)) == ("Group", "unknown")
    documents, findings = mapped(creator=[{"id": "4", "title": "Quill"}])
    assert (
        documents[0]["produced_by"]["part"][0]["carried_out_by"][0]["type"] == "Group"
    )
    assert [finding.value for finding in findings] == ["party/4 Quill: no type"]


@pytest.mark.parametrize("base_uri", [None, "https://example.org/nma/"])
def test_an_id_has_one_class_in_a_records_documents(base_uri):
    bare = {"id": "1", "type": "object", "_meta": {"modified": "2020-01-01"}}
    for record in [bare, *MadeUpMuseum(100).records()]:
        classes = defaultdict(set)
        for node in walk(harvester.transform(record, base_uri=base_uri).documents):
            if isinstance(node, dict) and "id" in node:
                classes[node["id"]].add(node["type"])
        assert [uri for uri in classes if len(classes[uri]) > 1] == []


def test_a_finding_quotes_the_place_of_misencoded_text():
    (finding,) = mapped(description="Plain words. " * 40 + "A cafÃ© sign.").findings
    assert finding.value.endswith("words. A cafÃ© sign.")


def test_only_a_plain_whole_number_needs_no_guard():
    assert [guard(text) for text in ("1861", "0")] == ["1861", "0"]
    for text in ("0071", "1861.10", "-5", "1e5", "123456789012", "1861-1862"):
        assert guard(text) == "'" + text


def test_no_reader_can_split_a_line_of_json():
    line = json_line({"text": "a\u2028b\u2029c\x85é"})
    assert line.decode().splitlines() == ['{"text":"a\\u2028b\\u2029c\\u0085é"}']
