import csv
from collections import defaultdict

import pytest

import harvester
from tests.support import BASE, unavailable
from tests.transforms.support import codes, doc_of, labels, mapped, statements
from transforms.rules import built_in_rules
from transforms.spelling import fold

PERSON = {"id": "2", "type": "Person", "title": "Alda"}
PLACE = {"id": "3", "type": "Place", "title": "Norlorn"}
MADE = {"interactionType": "Production"}


def span(start=None, end=None, **more):
    entry = {"startDate": start, "endDate": end, **MADE, **more}
    return doc_of(temporal=[entry])["produced_by"]["part"][0]["timespan"]


def bounds(node):
    return node.get("begin_of_the_begin"), node.get("end_of_the_end")


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("1904-02", "1904-02", ("1904-02-01T00:00:00Z", "1904-02-29T23:59:59Z")),
        ("1900-02", "1900-02", ("1900-02-01T00:00:00Z", "1900-02-28T23:59:59Z")),
        (1930, "1979", ("1930-01-01T00:00:00Z", "1979-12-31T23:59:59Z")),
        ("1930-06-05", "1930", ("1930-06-05T00:00:00Z", "1930-12-31T23:59:59Z")),
        ("1931", None, ("1931-01-01T00:00:00Z", None)),
        (None, "1927-09-16", (None, "1927-09-16T23:59:59Z")),
    ],
)
def test_bounds_are_exact_and_an_open_end_stays_open(start, end, expected):
    assert bounds(span(start, end)) == expected


@pytest.mark.parametrize(
    ("start", "end", "expected", "code"),
    [
        ("1950", "1940", (None, None), "reversed-dates"),
        ("1901-02-29", "1902", (None, "1902-12-31T23:59:59Z"), "impossible-date"),
        ("1901-13", "0000", (None, None), "impossible-date"),
        ("1992", "2992", ("1992-01-01T00:00:00Z", None), "future-date"),
    ],
)
def test_a_bad_date_is_kept_as_text(start, end, expected, code):
    found = span(start, end, title="about then")
    assert bounds(found) == expected
    assert [name["content"] for name in found["identified_by"]] == [
        "about then",
        f"{start} - {end}",
    ]
    assert codes(temporal=[{"startDate": start, "endDate": end}]) == {code}


def test_the_overall_span_holds_every_part_and_keeps_an_open_end():
    def overall(*ranges):
        entries = [
            {"startDate": start, "endDate": end, **MADE} for start, end in ranges
        ]
        return bounds(doc_of(temporal=entries)["produced_by"]["timespan"])

    assert overall(("1930", "1931"), ("1910", "1920")) == (
        "1910-01-01T00:00:00Z",
        "1931-12-31T23:59:59Z",
    )
    assert overall(("1930", None), ("1910", "1920")) == ("1910-01-01T00:00:00Z", None)


@pytest.mark.parametrize(
    ("ranges", "name"),
    [
        ([("1930", "1931"), ("1910", "1920")], "1910 - 1931"),
        (
            [("1930-04-03", "1930-04-03"), ("1930-06", "1930-06")],
            "3 April 1930 - June 1930",
        ),
        ([("1930", None), ("1910", "1920")], "1910 -"),
        ([("1930", "1930"), ("1930-06", "1930-06")], "1930"),
        ([("1930", None), (None, "1920")], "- 1920; 1930 -"),
    ],
)
def test_an_overall_span_of_several_dates_has_a_name(ranges, name):
    entries = [{"startDate": start, "endDate": end, **MADE} for start, end in ranges]
    assert (
        doc_of(temporal=entries)["produced_by"]["timespan"]["identified_by"][0][
            "content"
        ]
        == name
    )


def test_a_date_that_is_only_text_is_a_finding_and_still_names_the_production():
    entry = {"title": "c. 1900", **MADE}
    whole = doc_of(temporal=[entry])["produced_by"]["timespan"]
    assert whole["identified_by"][0]["content"] == "c. 1900"
    assert bounds(whole) == (None, None)
    assert codes(temporal=[entry]) == {"text-only-date"}


def year(number, role):
    return {"startDate": number, "endDate": number, "roleName": role, **MADE}


def test_a_production_sums_up_its_places_but_no_part_ties_a_person_to_one():
    made = doc_of(
        creator=[{**PERSON, "roleName": "Maker"}],
        spatial=[
            {**PLACE, "roleName": role} for role in ("Place made", "Place designed")
        ],
        temporal=[year("1900", "Date made")],
    )["produced_by"]
    assert labels(made["took_place_at"]) == ["Norlorn"]
    assert [
        len(part.keys() & {"carried_out_by", "took_place_at", "timespan"})
        for part in made["part"]
    ] == [1] * 4


@pytest.mark.parametrize("types", [["Photographs"], ["Books"]])
def test_a_publication_is_an_activity_and_does_not_stretch_the_production(types):
    dates = [year("1900", "Date photographed"), year("1985", "Date of Publication")]
    docs = mapped(
        additionalType=types,
        temporal=dates,
        creator=[{**PERSON, "roleName": "Publisher"}],
    ).documents
    assert bounds(docs[0]["produced_by"]["timespan"]) == (
        "1900-01-01T00:00:00Z",
        "1900-12-31T23:59:59Z",
    )
    (holder,) = (doc for doc in docs if "used_for" in doc)
    (publication,) = holder["used_for"]
    assert holder["type"] == (
        "VisualItem" if types == ["Photographs"] else "HumanMadeObject"
    )
    assert publication["type"] == "Activity"
    assert publication["classified_as"][0]["id"][-9:] == "300054686"
    assert labels(publication["carried_out_by"]) == ["Alda"]
    assert bounds(publication["timespan"])[0][:4] == "1985"


def test_a_publication_dates_the_production_when_nothing_else_does():
    doc = doc_of(temporal=[year("1985", "Date of publication")])
    assert doc["produced_by"]["timespan"] == doc["used_for"][0]["timespan"]


def test_nor_does_it_when_the_date_of_making_lacks_the_museums_flag():
    photographed = year("1900", "Date photographed") | {"interactionType": None}
    assert "produced_by" not in doc_of(
        temporal=[photographed, year("1985", "Date of publication")]
    )


FOUND = {
    "contributor": [{**PERSON, "roleName": "Collector", "description": "On foot"}],
    "spatial": [{**PLACE, "roleName": "Place collected", "description": "By the ford"}],
    "temporal": [{"startDate": "1927", "roleName": "Date collected"}],
}


def test_a_collector_a_place_and_a_date_are_one_find():
    (find,) = doc_of(**FOUND)["encountered_by"]
    assert sorted(labels(find["classified_as"])) == [
        "Collector",
        "Date collected",
        "Place collected",
    ]
    assert labels(find["carried_out_by"] + find["took_place_at"]) == ["Alda", "Norlorn"]
    assert bounds(find["timespan"])[0][:4] == "1927"
    assert {
        note["identified_by"][0]["content"]: note["content"]
        for note in find["referred_to_by"]
    } == {
        "Collector: Alda": "On foot",
        "Place collected: Norlorn": "By the ford",
    }


@pytest.mark.parametrize(
    ("field", "other"), [("spatial", {"id": "4"}), ("temporal", {"startDate": "1930"})]
)
def test_with_a_second_place_or_date_nothing_is_tied_together(field, other):
    finds = doc_of(**FOUND | {field: [*FOUND[field], FOUND[field][0] | other]})[
        "encountered_by"
    ]
    assert [
        len(find.keys() & {"carried_out_by", "took_place_at", "timespan"})
        for find in finds
    ] == [1] * 4


@pytest.mark.parametrize(
    ("role", "flag", "key"),
    [
        ("PLACE  made", {}, "produced_by"),
        ("Never seen", MADE, "produced_by"),
        ("Place of issue", MADE, "produced_by"),
        ("Place of issue", {}, "attributed_by"),
        ("Place collected", {}, "encountered_by"),
        ("Place worn", {}, "used_for"),
        ("Place of restoration", MADE, "modified_by"),
        ("Place of conversion", MADE, "modified_by"),
        ("Place of event", {}, "attributed_by"),
        ("Never seen", {}, "attributed_by"),
    ],
)
def test_an_entry_goes_where_its_role_means_with_role_and_note(role, flag, key):
    doc = doc_of(spatial=[{**PLACE, "roleName": role, "description": "A note", **flag}])
    assert doc.keys() & {
        "produced_by",
        "attributed_by",
        "encountered_by",
        "used_for",
        "modified_by",
    } == {key}
    (node,) = doc[key]["part"] if key == "produced_by" else doc[key]
    assert labels(node["classified_as"]) == [role]
    assert statements(node) == {"Note": "A note"}
    assert (
        node["assigned" if key == "attributed_by" else "took_place_at"][0]["id"]
        == BASE + "place/3"
    )


def test_an_associated_date_is_not_the_date_of_the_assignment():
    (node,) = doc_of(temporal=[{"startDate": "1900", "roleName": "Date awarded"}])[
        "attributed_by"
    ]
    assert "timespan" not in node
    assert bounds(node["assigned"][0]) == ("1900-01-01T00:00:00Z", None)


def test_a_party_of_no_stated_type_keeps_its_link_and_says_so():
    (part,) = doc_of(creator=[{"id": "2", **MADE}])["produced_by"]["part"]
    assert part["carried_out_by"][0]["id"] == BASE + "party/2"
    assert "does not say" in statements(part)["Note"]


def test_a_dated_event_is_a_document_and_an_undated_one_is_not():
    race = {
        "startDate": "1930",
        "endDate": "1930",
        "roleName": "Date of event",
        "description": "The race",
    }
    doc, event = mapped(temporal=[race]).documents[:2]
    assert doc["attributed_by"][0]["assigned"][0]["id"] == event["id"]
    assert event["type"] == "Event"
    assert event["_label"] == "Date of event: 1930"
    assert statements(event) == {"Note": "The race"}
    assert event["id"] == BASE + "event/1-21473b60965a21117207", (
        "ids must not change between releases"
    )
    undated = mapped(
        temporal=[{"roleName": "Date of event", "description": "The race"}]
    ).documents
    assert "Event" not in [each["type"] for each in undated]


def test_a_picture_shows_a_visual_work_created_by_its_artist_not_its_publisher():
    makers = [
        {**PERSON, "roleName": "Photographer"},
        {"id": "8", "type": "Organisation", "roleName": "Publisher"},
    ]
    doc, work = mapped(
        additionalType=["Glass plate negatives"], creator=makers
    ).documents[:2]
    assert doc["shows"][0]["id"] == work["id"] == BASE + "visual/1"
    assert work["_label"] == "Thing"
    assert labels(work["classified_as"]) == ["Glass plate negatives"]
    assert labels(work["created_by"]["part"]) == ["Photographer"]
    assert "shows" not in doc_of(additionalType=["Painting equipment"])


def test_any_object_that_depicts_something_shows_a_visual_work():
    depicted = {**PLACE, "roleName": "Place depicted"}
    work = mapped(
        spatial=[depicted], contributor=[{**PERSON, "roleName": "Subject"}]
    ).documents[1]
    assert labels(work["represents"]) == ["Norlorn"]
    assert labels(work["about"]) == ["Alda"]


def test_a_doubted_depiction_stands_only_beside_its_note():
    depicted = {**PLACE, "roleName": "Place depicted", "description": "Possibly"}
    work = mapped(spatial=[depicted]).documents[1]
    assert "represents" not in work
    (assignment,) = work["attributed_by"]
    assert assignment["assigned_property"] == "represents"
    assert labels(assignment["assigned"]) == ["Norlorn"]
    assert statements(assignment) == {"Note": "Possibly"}


def test_users_can_add_rules_and_alignments(tmp_path):
    rules = tmp_path / "rules.toml"
    rules.write_text(
        '[roles]\nuse = ["Cricketer"]\n[aat.material]\nOchre = "aat:300000001"\n'
    )
    doc = doc_of(
        options={"rules": rules},
        contributor=[{**PERSON, "roleName": "cricketer"}],
        medium=["ochre"],
    )
    assert labels(doc["used_for"]) == ["cricketer"]
    assert doc["made_of"][0]["equivalent"][0]["id"].endswith("/300000001")


@pytest.mark.parametrize(
    "text",
    [
        '[roles]\nmade = ["X"]',
        '[roles]\nuse = "X"',
        "[aat.type]\nX = 12",
        "aat = 1",
        "x = 1",
    ],
)
def test_a_bad_rules_file_is_refused_by_name(tmp_path, text):
    (tmp_path / "rules.toml").write_text(text)
    with pytest.raises(harvester.SettingsError, match=r"rules\.toml"):
        doc_of(options={"rules": tmp_path / "rules.toml"})


def test_the_table_covers_the_museums_roles_and_agrees_with_their_flags(records_folder):
    path = records_folder.parent / "roles.tsv"
    if not path.is_file():
        unavailable("roles.tsv is not beside NMA_RECORDS_DIR")
    only_production = defaultdict(lambda: True)
    for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
        always = (
            row["count"] == row["with_interactionType_Production"]
            if row["count"]
            else row["field"] == "creator"
        )
        only_production[fold(row["roleName"])] &= always
    placements = built_in_rules().placements
    assert len(only_production) > 60
    assert {
        role: placements[role] in ("production", "modification")
        for role in only_production
    } == only_production


def test_a_pictures_creator_with_no_role_created_its_visual_work():
    work = mapped(additionalType=["Paintings"], creator=[{**PERSON, **MADE}]).documents[
        1
    ]
    assert labels(work["created_by"]["part"][0]["carried_out_by"]) == ["Alda"]
