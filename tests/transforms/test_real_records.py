"""The museum's records of 2026, and the older ones where a rule must hold for all."""

import pytest

import harvester
from tests.support import json_lines, unavailable
from tests.transforms.support import labels
from transforms import gazetteer
from transforms.fields.coordinates import position
from transforms.fields.roles import KEYS
from transforms.rules import built_in_rules
from transforms.spelling import plain_term


@pytest.fixture
def records_of_2026(records_folder):
    folder = records_folder.parent / "2026"
    if not folder.is_dir():
        unavailable("2026 is not beside NMA_RECORDS_DIR")
    files = sorted(folder.glob("*.jsonl"))
    return [record for file in files for record in json_lines(file.read_bytes())]


@pytest.fixture
def all_records(records_of_2026, real_records):
    return [*records_of_2026, *real_records]


def test_every_material_and_every_type_of_2026_is_linked(records_of_2026, all_records):
    terms = set()
    for record in all_records:
        terms |= {("material", each["title"]) for each in record.get("medium", [])}
    for record in records_of_2026:
        terms |= {("type", each) for each in record.get("additionalType", [])}
    assert len(terms) > 40
    assert {term for term in terms if not built_in_rules().links(*term)} == set()


def test_every_role_is_known_even_without_its_flag(all_records, records_folder):
    rows = (records_folder.parent / "roles.tsv").read_text().splitlines()[1:]
    roles = {row.split("\t")[1] for row in rows}
    for record in all_records:
        for field in KEYS:
            roles |= {entry.get("roleName", "") for entry in record.get(field, [])}
    known = {"", *built_in_rules().placements}
    assert {role for role in roles if plain_term(role) not in known} == set()


@pytest.mark.parametrize(
    ("place_id", "parent"),
    [
        ("137", "Heard Island, Heard Island and McDonald Islands, Australia"),
        ("1034", "Asia"),
        ("1420", "Australia"),
        ("80132", "United Kingdom"),
    ],
)
def test_a_place_lies_within_a_region_without_being_it(
    records_of_2026, place_id, parent
):
    (record,) = (each for each in records_of_2026 if each["id"] == place_id)
    doc = harvester.transform(record).documents[0]
    assert labels(doc["part_of"]) == [parent]
    assert "geonames" not in str(doc["equivalent"])


def test_only_two_places_named_for_a_region_mark_a_town_instead(all_records):
    unlinked = set()
    for record in all_records:
        if record["type"] != "place":
            continue
        title = record.get("title", "")
        point = position(record.get("geo", ""))
        if gazetteer.identify(title, None) and not gazetteer.identify(title, point):
            unlinked.add(record["id"])
    assert unlinked == {"1420", "4284"}
