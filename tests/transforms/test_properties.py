"""What must hold for every record: nothing lost, valid, and no dependence on order."""

import copy
import json
import re
from random import Random
from urllib.parse import unquote

import nh3
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyld import jsonld

import harvester
from harvester.replica.made_up import MadeUpMuseum
from harvester.snapshot.validation import references
from harvester.store.specimen import SPECIMEN
from tests.support import BASE, json_lines, unavailable, walk
from transforms.fields.party_names import names_nobody
from transforms.fields.terms import WORKFLOW_FLAG
from transforms.findings import MEANINGS
from transforms.model import DERIVED_KINDS
from transforms.views.search import KINDS, search_document

SAMPLES = [
    SPECIMEN,
    {
        **SPECIMEN["hasVersion"][0],
        "type": "media",
        "title": "T",
        "additionalType": ["preferred image"],
        "rightsReason": "R",
        "isVersionOf": [{"id": "1"}],
    },
    {
        "id": "2",
        "type": "party",
        "name": "A B",
        "givenName": "A",
        "middleName": "M",
        "familyName": "B",
        "gender": "x",
    },
    {
        "id": "2",
        "type": "party",
        "name": "Club",
        "title": "The Club",
        "alternativeNames": ["Team", "Crew"],
    },
    {"id": "3", "type": "place", "title": "Norlorn", "geo": "-35.3,149.13"},
    {"id": "4", "type": "collection", "title": "Fenwick collection"},
    {
        **{
            key: SPECIMEN[key]
            for key in ("title", "additionalType", "hasVersion", "_meta")
        },
        "id": "9",
        "type": "narrative",
        "description": "<p>Text</p>",
        "isPartOf": [{"id": "8", "title": "Up"}],
        "hasPart": [{"id": "7"}],
        "aggregates": [{"id": "1", "_meta": {"hasFormat": "https://example.org/1"}}],
    },
]
AWKWARD = [
    "",
    " ",
    "1904-02",
    "2992",
    "0000",
    "Production",
    "Person",
    "narrative",
    "Date of event",
    "Subject",
    "mm",
]
AWKWARD += [
    "http://a/b c%",
    "https://[x",
    "-35,149",
    "a; b",
    "\u2028",
    "\x00",
    "<b>",
    "Inward loan",
    "410",
    ".",
    "٣",
]
KEYS = sorted(
    {key for node in walk(SAMPLES) if isinstance(node, dict) for key in node}
    | {"source"}
)
any_json = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=12)
    | st.sampled_from(AWKWARD),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(KEYS) | st.text(max_size=3), inner, max_size=4
        )
    ),
    max_leaves=8,
)


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, child in (
            value.items() if isinstance(value, dict) else enumerate(value)
        ):
            yield from leaves(child, (*path, key))
    else:
        yield path, value


def is_a_placeholder_party(record, path):
    if path[0] not in ("creator", "contributor"):
        return False
    return names_nobody(record[path[0]][path[1]].get("title", ""))


def lost_values(record):
    """Types and flags become classes and placements, which other tests check."""
    docs = harvester.transform(record, restricted_image_urls=True).documents
    text = "\n".join(str(value) for _, value in leaves(docs))
    text += unquote(text)
    for path, value in leaves(record) if docs else ():
        pieces = [str(value).strip()]
        if path[-1] == "geo":
            pieces = value.split(",")
        elif path[-1] == "unitText":
            pieces = value.split("; ")
        elif (path == ("gender",) and docs[0]["type"] == "Group") or (
            path[-1] == "id" and is_a_placeholder_party(record, path)
        ):
            continue
        elif path == ("description",) and record["type"] == "narrative":
            pieces = [nh3.clean(value).strip()]
        elif value == WORKFLOW_FLAG or (
            path[0] == "aggregates" and "hasVersion" in path
        ):
            continue
        if path[-1] not in ("type", "interactionType") and not all(
            piece in text for piece in pieces
        ):
            yield path, value


def check_valid(record, schemas):
    result = harvester.transform(record)
    docs = {doc["id"]: doc for doc in result.documents}
    assert len(docs) == len(result.documents)
    assert {finding.code for finding in result.findings} <= MEANINGS.keys()
    for doc in docs.values():
        assert not list(schemas.errors(doc)), record
        # The API's prose asks for these, though its schemas do not.
        assert all(node["digitally_carried_by"] for node in doc.get("subject_of", []))
        assert all(node["digitally_shown_by"] for node in doc.get("representation", []))
        assert all(right["classified_as"] for right in doc.get("subject_to", []))
        assert doc["identified_by"][0]["classified_as"][0]["_label"] == "Primary Name"
        assert {
            uri
            for uri, _ in references(doc)
            if uri.startswith(tuple(BASE + k for k in DERIVED_KINDS))
        } <= docs.keys()
    return docs


def test_ten_thousand_made_up_objects_are_valid_and_lose_nothing(schemas):
    for record in MadeUpMuseum(10_000).records():
        check_valid(record, schemas)
        assert not list(lost_values(record))


def test_real_records_lose_nothing_and_have_no_unknown_field(real_records):
    assert len(real_records) > 1000
    for record in real_records:
        assert not list(lost_values(record))
        assert not [
            each
            for each in harvester.transform(record).findings
            if each.code in ("unknown-field", "unknown-role")
        ]


def test_every_shape_that_the_museum_emits_is_known_valid_and_whole(
    records_folder, schemas
):
    path = records_folder.parent / "shapes.jsonl"
    if not path.is_file():
        unavailable("shapes.jsonl is not beside NMA_RECORDS_DIR")
    for record in json_lines(path.read_bytes()):
        check_valid(record, schemas)
        assert "unknown-field" not in [
            finding.code for finding in harvester.transform(record).findings
        ]
        assert [
            path for path, value in lost_values(record) if "; " not in str(value)
        ] == []


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample["type"])
def test_each_value_reaches_the_output_by_itself(sample):
    """A marker in each field in turn, so that no other field can vouch for it."""
    for path, _ in leaves(sample):
        if path[-1] != "type":
            record = replaced(sample, path, "zq-marker")
            assert "zq-marker" in json.dumps(
                harvester.transform(record, restricted_image_urls=True).documents
            ), path


def replaced(record, path, value):
    record = node = copy.deepcopy(record)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    return record


@st.composite
def damaged_records(draw):
    record = draw(st.sampled_from([*SAMPLES, SPECIMEN, SPECIMEN, SPECIMEN]))
    for _ in range(draw(st.integers(1, 3))):
        paths = {
            path[:n] for path, _ in leaves(record) for n in range(1, len(path) + 1)
        } | {("source",)}
        record = replaced(
            record, draw(st.sampled_from(sorted(paths, key=str))), draw(any_json)
        )
    return record


@settings(max_examples=1500)
@given(record=damaged_records())
def test_any_json_in_any_field_gives_valid_documents_or_a_clear_rejection(
    schemas, record
):
    try:
        docs = check_valid(record, schemas)
    except harvester.RecordRejected as error:
        assert re.search("needs an id|type of record|not plain JSON", str(error))
        return
    for uri, doc in docs.items():
        if uri.split("/")[-2] in KINDS:
            assert search_document(doc, BASE, docs.get)["id"] == uri


def shuffled(value, random, keep_first=None):
    if isinstance(value, list):
        return random.sample([shuffled(each, random) for each in value], len(value))
    if not isinstance(value, dict):
        return value
    again = {
        key: shuffled(child, random)
        for key, child in random.sample(list(value.items()), len(value))
    }
    items = value.get(keep_first)
    if items:
        again[keep_first] = [shuffled(items[0], random), *shuffled(items[1:], random)]
    return again


@pytest.mark.slow
def test_reordering_lists_and_keys_changes_no_byte():
    crowded = {
        **SPECIMEN,
        "isPartOf": [{"id": "5"}, {"id": "3"}, {"title": "x"}],
        "location": ["B", "A", "C"],
    }
    random = Random(1)
    for record in [*SAMPLES, crowded] * 10 + list(MadeUpMuseum(1500).records()):
        again = shuffled(
            record, random, None if record["type"] == "media" else "hasVersion"
        )
        assert json.dumps(harvester.transform(again).documents) == json.dumps(
            harvester.transform(record).documents
        )


def test_documents_expand_to_cidoc_crm_with_no_key_dropped(
    linked_art_folder, real_records
):
    context = json.loads((linked_art_folder / "linked-art.json").read_text())
    options = {
        "documentLoader": lambda url, _: {
            "contextUrl": None,
            "documentUrl": url,
            "document": context,
            "tag": "static",
        }
    }
    crowded = {
        **SPECIMEN,
        "isPartOf": [{"id": "5"}, {"id": "3"}],
        "location": ["B", "A"],
        "source": "Inward loan",
    }
    crowded["contributor"] = [
        {"id": "2", "roleName": role} for role in ("Restorer", "Subject")
    ]
    richest = sorted(real_records, key=lambda record: -len(record))[:4]
    predicates = set()
    assigned = set()
    for record in [*SAMPLES, crowded, *richest]:
        for doc in harvester.transform(record).documents[:4]:
            (expanded,) = jsonld.expand(doc, options)
            keys = [
                key
                for node in walk(doc)
                if isinstance(node, dict)
                for key in node
                if key not in ("@context", "id", "type")
            ]
            iris = [
                key
                for node in walk(expanded)
                if isinstance(node, dict)
                for key in node
                if key[0] != "@"
            ]
            assert len(iris) == len(keys), doc["id"]
            for triple in jsonld.to_rdf(expanded)["@default"]:
                predicates.add(triple["predicate"]["value"].rpartition("/")[2])
                if "P177" in triple["predicate"]["value"]:
                    assigned.add(triple["object"]["value"].rpartition("/")[2])
    assert {
        "P108i_was_produced_by",
        "P9_consists_of",
        "P138_represents",
        "P31i_was_modified_by",
    } <= predicates
    assert assigned == {
        *(
            "P46i_forms_part_of",
            "P46_is_composed_of",
            "P55_has_current_location",
            "P138_represents",
        ),
        *(
            "P129_is_about",
            "has_member",
            "digitally_shown_by",
            "P138i_has_representation",
        ),
    }
