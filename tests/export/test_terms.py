"""`harvest terms`, and the same file back through --alignments."""

import csv
import io
import json
from unicodedata import normalize

import pytest

import harvester
from harvester.replica.catalogue import Catalogue
from harvester.settings.authorities import entity_uri
from tests.support import BASE, by_id, cli, json_lines, shard_bytes

AAT = "http://vocab.getty.edu/aat/"
SYDNEY = {
    "id": "3",
    "type": "place",
    "title": "Sydney, New South Wales, Australia",
    "geo": "-33.85,151.2",
}
DEPICTED = {
    "spatial": [{"id": "3", "roleName": "Place depicted"}],
    "creator": [{"id": "1200", "type": "Person"}],
}
RECORDS = [
    {
        "id": "1",
        "type": "object",
        "additionalType": ["Hats", "Quirks"],
        "medium": ["=Goo", "Crêpe goo"],
        **DEPICTED,
    },
    {
        "id": "2",
        "type": "object",
        "additionalType": ["hats", "Convict love tokens"],
        "medium": ["Wood"],
    },
    {"id": "1200", "type": "party", "name": "Fen; Alda", "familyName": "Fen"},
    SYDNEY,
]
EDITS = {
    "Quirks": ("https://vocab.getty.edu/page/aat/300037334", "Broader"),
    "'=Goo": ("https://www.wikidata.org/wiki/Q11469", "exact"),
    "Crêpe goo": ("https://example.org/terms/goo", "exact"),
    "Wood": (AAT + "300011914", "none"),
    SYDNEY["title"]: ("", "none"),
    "Fen; Alda": ("https://nla.gov.au/nla.party-1", "exact"),
}


@pytest.fixture
def sheet(site):
    site.replica.catalogue = Catalogue(RECORDS)
    site.harvest()
    site.file = site.out.with_name("terms.csv")
    return read(site)


def read(site):
    cli("terms", "--out", site.out, "--file", site.file)
    return list(csv.reader(io.StringIO(site.file.read_text("utf-8-sig"))))


def saved(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def edited(rows):
    return [[*row[:4], *EDITS.get(row[2], row[4:6]), row[6]] for row in rows]


def links(site):
    return {
        (doc["_label"], key, link["id"])
        for doc in by_id(site.out).values()
        for key in ("equivalent", "broader")
        for link in doc.get(key, [])
        if not link["id"].startswith(BASE)
    }


def test_it_lists_the_most_used_first_with_their_links(sheet):
    assert sheet[0] == ["kind", "id", "term", "uses", "uri", "match", "label"]
    assert [sheet[1][0], sheet[1][2].lower(), *sheet[1][3:]] == [
        "type",
        "hats",
        "2",
        AAT + "300046106",
        "exact",
        "hats",
    ]
    assert [
        "place",
        "3",
        SYDNEY["title"],
        "1",
        "https://sws.geonames.org/2147714/",
        "exact",
        "Sydney",
    ] in sheet
    assert ["party", "1200", "Fen; Alda", "1", "", "", ""] in sheet
    assert ["role", "", "Place depicted", "1", "", "", ""] in sheet


def test_an_unchanged_file_changes_nothing(harvested, tmp_path):
    harvested.catalogue.put(SYDNEY, harvested.today)
    harvested.harvest()
    before = shard_bytes(harvested.out)
    cli("terms", "--out", harvested.out, "--file", tmp_path / "terms.csv")
    harvested.harvest(alignments=tmp_path / "terms.csv")
    assert shard_bytes(harvested.out) == before


def test_a_row_does_not_override_another_row_for_its_plural(tmp_path):
    file = tmp_path / "terms.csv"
    file.write_text(
        f"kind,term,uri,match\ntype,Hat,,none\ntype,Hats,{AAT}300046106,exact"
    )
    record = {"id": "1", "type": "object", "additionalType": ["Hat", "Hats"]}
    types = harvester.transform(record, alignments=file).documents[0]["classified_as"]
    assert ["equivalent" in each for each in types[:2]] == [False, True]


SAVED_AS = {
    "it was": lambda rows: saved(rows, "utf-8-sig"),
    "semicolons in a code page": lambda rows: (
        b"sep=;\r\n" + saved(rows, "cp1252", delimiter=";")
    ),
    "unicode text": lambda rows: saved(rows, "utf-16", delimiter="\t"),
    "old mac lines": lambda rows: saved(
        rows, lineterminator="\r", quoting=csv.QUOTE_ALL
    ),
    "rearranged": lambda rows: saved(
        [["Our links, 2026"], [], *(["note", *row[::-1], ""] for row in rows), [""] * 9]
    ),
    "numbers formatted": lambda rows: saved(
        [["1,200.00" if cell == "1200" else cell for cell in row] for row in rows]
    ),
    "decomposed accents": lambda rows: normalize("NFD", saved(rows).decode()).encode(),
    "guards dropped": lambda rows: saved(
        [[cell.removeprefix("'") for cell in row] for row in rows]
    ),
}


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.slow
def test_edits_are_laid_over_our_tables_however_the_file_was_saved(sheet, site, how):
    before = links(site)
    site.file.write_bytes(SAVED_AS[how](edited(sheet)))
    summary = site.harvest(alignments=site.file)
    assert links(site) - before == {
        ("Quirks", "broader", AAT + "300037334"),
        ("=Goo", "equivalent", "http://www.wikidata.org/entity/Q11469"),
        ("Crêpe goo", "equivalent", "https://example.org/terms/goo"),
        ("Fen; Alda", "equivalent", "https://nla.gov.au/nla.party-1"),
    }
    assert {label for label, *_ in before - links(site)} == {"Wood", SYDNEY["title"]}
    assert ["not UTF-8" in warning for warning in summary.warnings] == [True] * (
        "code page" in how
    )


def test_edits_survive_another_round_and_reach_an_index(sheet, site, linked_art_folder):
    cli("search", "hats", "--out", site.out)
    site.file.write_bytes(saved(edited(sheet)))
    cli("rebuild", "--out", site.out, "--alignments", site.file)
    assert (
        "Passed"
        in cli("validate", "--out", site.out, "--schemas", linked_art_folder).out
    )
    read(site)
    assert site.harvest().updated == 0


def test_a_new_broader_concept_reindexes_objects_whose_documents_did_not_change(
    sheet, site
):
    cli("search", "hats", "--out", site.out)
    site.file.write_text("kind,term,uri,match\ntype,quirk,300037334,broader\n")
    assert site.harvest(alignments=site.file).updated == 1
    (hit,) = json_lines(
        cli("search", "--type", "quirks", "--json", "--out", site.out).stdout
    )
    assert hit["broader_types"] == ["tokens"]
    assert hit["within"] == ["New South Wales, Australia", "Australia"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("colour,,Red,https://example.org/red,exact", "line 3: the kind 'colour'"),
        (
            "type,,Hats,javascript:alert(1),exact",
            "line 3: 'javascript:alert.*not one http",
        ),
        (
            "type,,Hats,https://a.example/ https://b.example/,exact",
            "line 3: .*not one http",
        ),
        (
            "type,,Hats,https://www.wikidata.org/wiki/Special:Search,exact",
            "line 3: .*not the page of one entity",
        ),
        ("type,,Hats,https://example.org/hats,", "line 3: match must be"),
        ("type,,Hats,,exact", "line 3: .*write none"),
        ("place,,Sydney,https://example.org/s,exact", "line 3: a place needs its id"),
        ("place,1.2E+11,Sydney,https://example.org/s,exact", "line 3: .*rounded"),
        ("party,7,Alda,https://example.org/a,broader", "line 3: a party can only"),
        ("type,,RUGS,,none", "line 3: it contradicts line 2"),
        ('type,,"Hats,https://example.org/hats,exact', "line 3: a quotation mark"),
    ],
)
def test_a_bad_row_is_named_by_line(tmp_path, row, cause):
    file = tmp_path / "terms.csv"
    file.write_text(
        f"kind,id,term,uri,match\ntype,,Rugs,https://example.org/r,exact\n{row}\n"
    )
    with pytest.raises(harvester.SettingsError, match=rf"terms\.csv: {cause}"):
        harvester.transform(SYDNEY, alignments=file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04...", "Save a copy of it as CSV"), (b"a,b\n1,2\n", "headings")],
)
def test_a_file_of_another_kind_stops_the_run_and_changes_nothing(
    sheet, site, content, cause
):
    site.file.write_bytes(content)
    assert (
        cause
        in json.loads(
            cli(*site.flags, "--json", "--alignments", site.file, expect=2).out
        )["error"]
    )
    assert site.harvest().updated == 0


@pytest.mark.parametrize(
    ("typed", "uri"),
    [
        (
            "https://www.getty.edu/vow/AATFullDisplay?find=hats&subjectid=300046106",
            AAT + "300046106",
        ),
        ("aat:300046106", AAT + "300046106"),
        (
            "http://vocab.getty.edu/page/ulan/500000001",
            "http://vocab.getty.edu/ulan/500000001",
        ),
        (
            "https://m.wikidata.org/wiki/Q42#sitelinks",
            "http://www.wikidata.org/entity/Q42",
        ),
        (
            "https://www.geonames.org/2147714/sydney.html",
            "https://sws.geonames.org/2147714/",
        ),
        ("https://example.org/wiki/Crêpe#it", "https://example.org/wiki/Cr%C3%AApe#it"),
    ],
)
def test_a_page_address_becomes_the_entitys_uri(typed, uri):
    assert entity_uri(typed) == uri
