"""Our triples, judged by Oxigraph's JSON-LD processor under the official context."""

import ast
import json
import re

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harvester
from harvester.errors import HarvestError
from harvester.export.ntriples import export
from harvester.replica.made_up import MadeUpMuseum
from harvester.store.specimen import SPECIMEN
from tests.support import ROOT, cli, json_lines
from tests.transforms.test_properties import damaged_records
from transforms.views.triples import CLASSES, PROPERTIES

QUERIES = re.findall(
    r"```sparql\n(.*?)```", (ROOT / "docs/exports.md").read_text(), re.S
)


class Context(dict):
    def __repr__(self):
        return "the context"


@pytest.fixture(scope="module")
def context(linked_art_folder):
    return Context(
        json.loads((linked_art_folder / "linked-art.json").read_text())["@context"]
    )


def canonical(data, rdf_format):
    graph = ox.Dataset(ox.parse(data, rdf_format))
    graph.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(map(str, graph))


def assert_same_graph(docs, context):
    graph = [
        {key: value for key, value in doc.items() if key != "@context"} for doc in docs
    ]
    theirs = canonical(
        json.dumps({"@context": context, "@graph": graph}), ox.RdfFormat.JSON_LD
    )
    assert canonical(b"".join(export(docs)), ox.RdfFormat.N_TRIPLES) == theirs


def shapes(node, path=""):
    for key, value in node.items():
        here = f"{path}/{node['type']}.{key}"
        if key == "assigned_property":
            yield here + value
        else:
            yield here
        for child in value if isinstance(value, list) else [value]:
            yield from shapes(child, here) if isinstance(child, dict) else ()


def check_each_new_shape_and_a_sample(records, context, **options):
    """The general processor is too slow to read every record."""
    seen = set()
    chosen = []
    for n, record in enumerate(records):
        docs = harvester.transform(record, **options).documents
        found = {shape for doc in docs for shape in shapes(doc)}
        b"".join(export(docs))
        if not found <= seen or n % 150 == 0:
            seen |= found
            chosen.append(docs)
    assert len(chosen) > 20
    for start in range(0, len(chosen), 5):
        assert_same_graph(
            [doc for docs in chosen[start : start + 5] for doc in docs], context
        )


def test_real_records(real_records, records_folder, context):
    extra = records_folder.parent / "shapes.jsonl"
    check_each_new_shape_and_a_sample(
        real_records + (json_lines(extra.read_bytes()) if extra.exists() else []),
        context,
    )


@pytest.mark.parametrize(
    "options", [{}, {"part_of": "list", "restricted_image_urls": True}]
)
def test_made_up_records(context, options):
    parents = [{"id": str(n), "type": "object"} for n in (1, 2)]
    rare = SPECIMEN | {
        "isPartOf": parents,
        "location": ["One gallery", "Another"],
        "source": "Inward loan",
    }
    check_each_new_shape_and_a_sample(
        [rare, *MadeUpMuseum(500).records()], context, **options
    )


@settings(max_examples=40)
@given(record=damaged_records())
def test_damaged_records(context, record):
    try:
        docs = harvester.transform(record).documents
    except harvester.RecordRejected:
        return
    assert_same_graph(docs, context)


@settings(max_examples=40)
@given(
    text=st.text(),
    number=st.floats(allow_nan=False, allow_infinity=False) | st.integers(0, 10**15),
)
def test_any_text_and_number(context, text, number):
    size = {"type": "Dimension", "value": number}
    assert_same_graph(
        [
            {
                "id": "https://x.example/1",
                "type": "Set",
                "_label": text,
                "dimension": [size],
            }
        ],
        context,
    )


def test_the_writer_knows_every_term_that_the_mappings_source_names(context):
    sources = [
        path
        for path in (ROOT / "transforms").rglob("*.py")
        if path.parent.name != "views"
    ]
    nodes = (node for path in sources for node in ast.walk(ast.parse(path.read_text())))
    named = {
        node.value for node in nodes if isinstance(node, ast.Constant)
    } & context.keys()
    known = {
        "id",
        *CLASSES,
        *(key for properties in PROPERTIES.values() for key in properties),
    }
    museums_own_fields = {"title", "modified"}
    assert named - known == museums_own_fields, "add the others to the writer"


def test_an_unknown_key_is_an_error_and_never_dropped():
    for value in ("text", [{"type": "Name"}], {"type": "Name"}):
        with pytest.raises(HarvestError, match="technique"):
            list(
                export(
                    [{"id": "https://x.example/1", "type": "Set", "technique": value}],
                )
            )


def test_the_same_snapshot_gives_the_same_bytes_and_the_docs_queries_answer(
    site, tmp_path
):
    site.harvest()
    site.edit("object", site.catalogue.live_ids("object")[0], title="Edited")
    site.harvest()
    site.harvest(out=tmp_path / "fresh")
    triples = cli("export", "--format", "ntriples", "--out", site.out).stdout
    assert cli("export", "--format", "ntriples", "--out", site.out).stdout == triples
    fresh = cli("export", "--format", "ntriples", "--out", tmp_path / "fresh").stdout
    citation = re.compile(rb"# From the snapshot of run .*")
    assert citation.sub(b"", fresh) == citation.sub(b"", triples)
    store = ox.Store()
    store.load(triples, ox.RdfFormat.N_TRIPLES)
    makers, visual_works, states = (
        [[term.value for term in row] for row in store.query(query)]
        for query in QUERIES[:3]
    )

    objects = [
        site.catalogue.get("object", each) for each in site.catalogue.live_ids("object")
    ]

    def made(field, is_wanted):
        entries = (record.get(field, ()) for record in objects)
        making = (
            [each for each in found if each.get("interactionType")] for found in entries
        )
        return sum(
            any(
                is_wanted(each["title"])
                for each in found
                if "restor" not in str(each).lower()
            )
            for found in making
        )

    assert int(makers[0][1]) == made("creator", makers[0][0].__eq__) > 1
    photographs = {
        record["id"]
        for record in objects
        if "Photographs" in record.get("additionalType", ())
    }
    assert {uri.rpartition("/")[2] for uri, _ in visual_works} >= photographs != set()
    assert (
        int(dict(states)["Queensland, Australia"])
        == made("spatial", lambda title: "Queensland" in title)
        > 0
    )


@pytest.mark.parametrize(
    ("city", "geonames_id"),
    [("Sydney, New South Wales", "2147714"), ("Melbourne, Victoria", "2158177")],
)
def test_the_docs_query_finds_what_was_made_in_a_city_and_its_suburbs(
    real_records, city, geonames_id
):
    docs = {
        doc["id"]: doc
        for record in real_records
        for doc in harvester.transform(record).documents
    }
    store = ox.Store()
    store.load(b"".join(export(docs.values())), ox.RdfFormat.N_TRIPLES)
    query = QUERIES[3].replace("2147714", geonames_id)
    found = {row[0].value.rpartition("/")[2] for row in store.query(query)}

    titles = {r["id"]: r.get("title", "") for r in real_records if r["type"] == "place"}
    made_there = {
        record["id"]
        for record in real_records
        for place in record.get("spatial", ())
        if place.get("interactionType")
        and city in (place.get("title") or titles.get(place.get("id"), ""))
    }
    assert found <= made_there
    assert len(found) >= 0.9 * len(made_there) > 40
