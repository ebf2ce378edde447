"""What the mapping remembers from one record must not show in another."""

import orjson
import pytest

from harvester.replica.made_up import MadeUpMuseum
from transforms.record import map_record
from transforms.rules import Options, built_in_rules


def outcome(record, options):
    mapped = map_record(record, options)
    return orjson.dumps(mapped.documents()), mapped.findings


def test_a_record_maps_the_same_whatever_came_before_it():
    records = list(MadeUpMuseum(400).records())
    options = Options(built_in_rules())
    # Nothing is remembered between two sets of options.
    alone = [outcome(record, Options(built_in_rules())) for record in records]
    for _ in range(2):
        assert [outcome(record, options) for record in records] == alone


@pytest.mark.parametrize(
    "material",
    ["Unknown", "Unknown" + " " * 400],
    ids=["remembered", "too long to remember"],
)
def test_each_record_gets_the_findings_and_documents_of_a_repeated_value(material):
    options = Options(built_in_rules())
    for number in range(3):
        mapped = map_record(
            {"id": number, "type": "object", "title": "Thing", "medium": [material]},
            options,
        )
        assert mapped.findings == [("placeholder-name", "medium", "Unknown")]
        assert mapped.shared[mapped.own[0]["made_of"][0]["id"]]["_label"] == "Unknown"


def test_values_that_python_holds_equal_stay_apart():
    options = Options(built_in_rules())
    records = (
        {"id": 1, "type": "object", "medium": [{"title": value}]}
        for value in (1, 1.0, True)
    )
    assert [
        map_record(each, options).own[0]["made_of"][0]["_label"] for each in records
    ] == ["1", "1.0", "true"]
