"""A document says what its record says, no more and no less. Records are made up."""

import csv
import json

import orjson
import pytest

import harvester
from tests.support import BASE
from tests.transforms.support import codes, doc_of, labels, mapped, statements
from tests.transforms.test_search_documents import flatten
from transforms.fields.regions import full_name
from transforms.views.schema_org import schema_org

MAKING = {"interactionType": "Production"}
EDITED = {"modified": "2019-04-20"}
ADA = {"id": "11", "type": "Person", "title": "Ada Quill", "roleName": "Artist"}
EDEN = {"id": "21", "title": "Eden, New South Wales, Australia"}
NOT_OF_THE_OBJECT = {
    "date acquired",
    "date acquired by donor",
    "date acquired by nma",
    "date of birth",
    "date of conversion",
    "date of death",
    "date of purchase",
    "date of restoration",
}


def dated(year, role, **more):
    return {"title": year, "startDate": year, "endDate": year, "roleName": role, **more}


def flat(**fields):
    return flatten({"id": "1", "type": "object", "title": "Thing", **fields})


def years(**fields):
    return [(span["first"], span["last"]) for span in flat(**fields)["year_spans"]]


def parents(title, geo=None):
    return labels(doc_of("place", title=title, geo=geo)["part_of"])


@pytest.mark.parametrize("note", ["Attributed", "Attirbuted", "(prob)", "Assumed"])
def test_the_production_as_a_whole_does_not_repeat_a_doubtful_place(note):
    place = {**EDEN, **MAKING, "roleName": "Place made", "description": note}
    production = doc_of(spatial=[place])["produced_by"]
    assert "took_place_at" not in production
    assert statements(production["part"][0]) == {"Note": note}


def test_the_production_as_a_whole_repeats_any_other_note_with_its_place():
    place = {**EDEN, **MAKING, "roleName": "Place made", "description": "The old mill"}
    production = doc_of(spatial=[place])["produced_by"]
    assert labels(production["took_place_at"]) == [EDEN["title"]]
    assert statements(production) == {"Note": "The old mill"}


def test_a_note_is_beside_its_claim_in_a_search_document_and_in_schema_org():
    maker = {**ADA, **MAKING, "description": "Possibly"}
    assert flat(creator=[maker])["claim_notes"] == ["Artist: Ada Quill (Possibly)"]
    data = schema_org(doc_of(creator=[maker]), str, {}.get)
    (role,) = data["creator"]
    assert (role["@type"], role["description"]) == ("Role", "Possibly")


@pytest.mark.parametrize("role", sorted(NOT_OF_THE_OBJECT))
@pytest.mark.parametrize("flag", [{}, MAKING])
def test_a_date_that_is_not_the_objects_own_gives_it_no_years(role, flag):
    found = flat(temporal=[dated("1986", role, **flag)])
    assert found["year_spans"] == []
    assert "year_first" not in found
    assert found["dates"] == ["1986"]
    assert "produced_by" not in doc_of(temporal=[dated("1986", role, **flag)])


def test_each_of_the_museums_date_roles_gives_years_or_not(records_folder):
    with (records_folder.parent / "roles.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    roles = [row for row in rows if row["field"] == "temporal"]
    assert len(roles) > 40
    for row in roles:
        role = row["roleName"]
        flag = MAKING if int(row["with_interactionType_Production"]) else {}
        expected = [] if role.lower() in NOT_OF_THE_OBJECT else [(1986, 1986)]
        assert years(temporal=[dated("1986", role, **flag)]) == expected, role


@pytest.mark.parametrize(
    "role", ["Date of patent", "Date posted", "Date of publication", "Date of issue"]
)
def test_some_dates_stand_for_the_making_only_if_nothing_else_does(role):
    stand_in = dated("1888", role, **MAKING)
    both = [stand_in, dated("1925", "Date made", **MAKING)]
    span = doc_of(temporal=both)["produced_by"]["timespan"]
    assert span["begin_of_the_begin"].startswith("1925")
    assert years(temporal=both) == [(1925, 1925)]
    assert sorted(flat(temporal=both)["dates"]) == ["1888", "1925"]
    assert years(temporal=[stand_in]) == [(1888, 1888)]


@pytest.mark.parametrize(
    ("day", "meta", "is_mistyped"),
    [
        ("2087-01-09", EDITED, True),
        ("2020-06-01", EDITED, True),
        ("2020-04-01", EDITED, False),
        ("2087-01-09", {}, False),
        ("2187-01-09", {}, True),
    ],
)
def test_a_date_long_after_the_last_edit_is_only_text(day, meta, is_mistyped):
    fields = {"temporal": [dated(day, "Date made", **MAKING)], "_meta": meta}
    span = doc_of(**fields)["produced_by"]["part"][0]["timespan"]
    assert span["identified_by"][0]["content"] == day
    assert ("begin_of_the_begin" not in span) == is_mistyped
    assert ("future-date" in codes(**fields)) == is_mistyped
    assert (years(**fields) == []) == is_mistyped


@pytest.mark.parametrize(
    "name",
    [
        "Unknown",
        "Unknown Unknown",
        "unknown artist",
        "Unknown Tasmanian cabinet maker",
        "Artist once known",
        "Anonymous",
        "Anon.",
    ],
)
def test_a_placeholder_carries_out_nothing_but_keeps_its_document(name):
    maker = {**ADA, **MAKING, "title": name}
    (part,) = doc_of(creator=[maker])["produced_by"]["part"]
    assert "carried_out_by" not in part
    assert statements(part) == {"Note": name}
    assert flat(creator=[maker])["makers"] == []
    assert doc_of("party", title=None, name=name)["id"] == BASE + "party/1"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Mr and Mrs Tolland", "Group"),
        ("Ada & Tom Quill", "Group"),
        ("Quill family", "Group"),
        ("Quill, Mr and Mrs", "Group"),
        ("Mr Peter Brothers", "Person"),
        ("Bishop of Bath and Wells", "Person"),
        ("Ada Quill", "Person"),
    ],
)
def test_a_couple_is_a_group_in_its_record_and_in_references(name, expected):
    party = doc_of("party", title=None, name=name, familyName="Quill")
    production = doc_of(creator=[{**ADA, "title": name}])["produced_by"]
    assert party["type"] == expected
    assert production["part"][0]["carried_out_by"][0]["type"] == expected


@pytest.mark.parametrize("family", ["Brothers", "Quill and Norlorn"])
def test_a_family_name_does_not_make_one_person_several(family):
    names = {"name": f"Ada {family}", "givenName": "Ada", "familyName": family}
    party = doc_of("party", title=None, gender="Female", **names)
    assert (party["type"], labels(party["classified_as"])) == ("Person", ["Female"])


def test_two_genders_make_a_group_which_has_none():
    fields = {"name": "Tolland", "familyName": "Tolland", "gender": "Male & Female"}
    party = doc_of("party", title=None, **fields)
    assert party["type"] == "Group"
    assert "classified_as" not in party


@pytest.mark.parametrize(
    ("title", "parent"),
    [
        ("Flinders Ranges, Hawker, South Australia", "South Australia"),
        ("Simpson Desert, Birdsville, Queensland", "Queensland"),
        ("Quill River, Eden, New South Wales", "New South Wales"),
        ("Quill Archipelago, Derby, Western Australia", "Western Australia"),
        ("Quill River, Derby, Kimberley, Western Australia", "Kimberley"),
        ("Quill Mountain, Eden, New South Wales", "New South Wales"),
        ("Quill Lagoon, Eden, New South Wales", "New South Wales"),
        ("Quill Downs, Hawker, South Australia", "South Australia"),
        ("Moreton Bay, Brisbane, Queensland", "Queensland"),
        ("Quill Bay, Sydney, New South Wales", "Sydney"),
        ("Quill Street, Hawker, South Australia", "Hawker"),
    ],
)
def test_a_large_feature_is_not_within_its_nearest_town(title, parent):
    (found,) = parents(f"{title}, Australia")
    assert found.partition(",")[0] == parent


def test_every_measurement_is_written_with_a_point():
    extent = {"length": 410, "weight": 23.5, "unitText": "mm", "unitTextWeight": "kg"}
    values = [each["value"] for each in doc_of(extent=extent)["dimension"]]
    assert sorted(map(orjson.dumps, values)) == [b"23.5", b"410.0"]


def test_a_suburbs_city_is_the_town_in_geonames():
    title = "Balmain, Sydney, New South Wales, Australia"
    city = doc_of("place", title="Sydney, NSW, Australia", geo="-33.85,151.2")
    (region,) = doc_of("place", title=title)["part_of"]
    assert region["equivalent"][0] in city["equivalent"]


def test_a_town_is_not_within_the_larger_town_that_it_is_near():
    assert parents("Yarrabah, Cairns, Queensland") == ["Queensland, Australia"]
    assert parents("Quill Street, Cairns, Queensland")[0].startswith("Cairns")
    assert parents("Fremantle, Perth, Western Australia")[0].startswith("Perth")


def test_a_place_is_never_both_a_town_and_within_that_town():
    place = doc_of("place", title="Hobart, Hobart, Tasmania", geo="-42.88,147.32")
    (town,) = place["part_of"][0]["equivalent"]
    assert town not in place["equivalent"]


def test_a_city_is_not_linked_if_its_state_is_another():
    title = "Balmain, Sydney, Tasmania, Australia"
    assert "equivalent" not in doc_of("place", title=title)["part_of"][0]


def test_two_ways_to_write_a_place_are_one_value_to_filter_by():
    short, long = "London, England", "London, England, United Kingdom"
    assert full_name(short) == full_name(long)
    values = [flat(spatial=[{"id": "3", "title": each}]) for each in (short, long)]
    assert values[0]["all_places"] == values[1]["all_places"]


def test_a_real_place_within_its_namesake_says_why(real_records):
    explained = 0
    for record in real_records:
        for doc in harvester.transform(record).documents:
            if doc["type"] != "Place":
                continue
            name = doc["_label"].partition(",")[0]
            above = [
                label.partition(",")[0] for label in labels(doc.get("part_of", []))
            ]
            if name in above:
                assert "same name" in json.dumps(doc["referred_to_by"]), doc["_label"]
                explained += 1
    assert explained


def test_schema_org_values_are_of_the_types_that_it_expects():
    result = mapped(medium=[{"title": "Wood"}])
    data = schema_org(result.documents[0], str, {}.get)
    assert data["material"] == ["Wood"]
    assert data["holdingArchive"][0]["@type"] == "ArchiveOrganization"
