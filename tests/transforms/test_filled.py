import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvester.store.specimen import SPECIMEN
from transforms.filled import COMMON_FIELDS, KNOWN_FIELDS, RECORD_NAMES, filled_fields
from transforms.record import FIELDS

FILE = {"version": "large image", "identifier": "https://example.org/1.jpg"}


def test_the_known_fields_are_those_that_are_mapped():
    assert RECORD_NAMES.keys() == KNOWN_FIELDS.keys() == FIELDS.keys()
    for entity, fields in FIELDS.items():
        assert KNOWN_FIELDS[entity].keys() == fields - {"id", "type"}
    assert set(COMMON_FIELDS["object"]) <= KNOWN_FIELDS["object"].keys()


def test_a_full_record_fills_its_known_fields_and_no_others():
    filled = filled_fields(SPECIMEN | {"odd": "text"}, "object")
    assert filled == SPECIMEN.keys() - {"id", "type"}


@pytest.mark.parametrize("value", [None, "", " \n", [], {}, [""], [{}], [[]], [None]])
def test_an_empty_value_fills_no_field(value):
    for entity, fields in KNOWN_FIELDS.items():
        assert filled_fields(dict.fromkeys(fields, value), entity) == set()


@pytest.mark.parametrize(
    ("entity", "field", "hollow", "added"),
    [
        ("object", "creator", {"id": "", "roleName": "Artist"}, {"title": "Alda"}),
        ("object", "contributor", {"type": "Person", "title": " "}, {"id": 5}),
        ("object", "collection", {"type": "Collection"}, {"title": "Fenwick"}),
        ("object", "medium", {"type": "Material"}, {"title": "Paper"}),
        ("object", "extent", {"unitText": "mm", "width": ""}, {"weight": 2.5}),
        ("object", "spatial", {"roleName": "Place made"}, {"geo": "-35,149"}),
        ("object", "temporal", {"roleName": "Date made"}, {"endDate": "1930"}),
        ("object", "seeAlso", {"type": "Link"}, {"identifier": "https://a.example"}),
        ("object", "hasVersion", {"id": "", "rightsTitle": "CC0"}, {"id": "MA1"}),
        ("object", "hasVersion", {"hasVersion": [{"version": "large image"}]}, FILE),
        ("object", "hasVersion", {"identifier": "x/media/#"}, {"hasVersion": [FILE]}),
        ("narrative", "hasVersion", {"version": "banner image"}, FILE),
        ("media", "hasVersion", {"version": "large image"}, FILE),
        ("media", "isVersionOf", {"id": "", "type": "object"}, {"id": "1"}),
    ],
)
def test_an_entry_needs_more_than_its_frame(entity, field, hollow, added):
    for empty in (hollow, [hollow, hollow]):
        assert filled_fields({field: empty}, entity) == set()
    for full in (hollow | added, [hollow, hollow | added]):
        assert filled_fields({field: full}, entity) == {field}


def test_markup_and_punctuation_alone_say_nothing():
    assert not filled_fields({"description": "<p>&nbsp;</p>"}, "narrative")
    assert filled_fields({"description": "<p>A story</p>"}, "narrative")
    assert not filled_fields({"geo": ","}, "place")
    assert filled_fields({"geo": "0,0"}, "place")


@settings(max_examples=40)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.text(max_size=2),
        lambda inner: (
            st.lists(inner, max_size=2)
            | st.dictionaries(
                st.sampled_from(["id", "title", "identifier", "hasVersion"]), inner
            )
        ),
        max_leaves=6,
    )
)
def test_any_json_value_is_judged_as_the_fields_own_test_has_it(value):
    for entity, fields in KNOWN_FIELDS.items():
        expected = {name for name, field in fields.items() if field.is_filled(value)}
        assert filled_fields(dict.fromkeys(fields, value), entity) == expected
