"""Rows of --alignments that link nothing."""

import json

import pytest

from harvester.replica.catalogue import Catalogue
from harvester.snapshot.published import Published
from tests.support import cli

RECORDS = [
    {
        "id": "1",
        "type": "object",
        "additionalType": ["Hats"],
        "medium": ["Metal - non specific"],
        "creator": [{"id": "a b", "type": "Person", "roleName": "Maker"}],
    },
    {"id": "a b", "type": "party", "name": "Alda Fen", "gender": "female"},
    {"id": "1200", "type": "place", "title": "Norlorn"},
]
LINK = "https://example.org/it,exact"


@pytest.fixture
def sheet(site, tmp_path):
    site.replica.catalogue = Catalogue(RECORDS)

    def holding(*rows):
        file = tmp_path / "terms.csv"
        file.write_text("\n".join(["kind,id,term,uri,match", *rows]))
        return file

    return holding


def test_rows_that_match_and_rows_left_blank_give_no_warning(site, sheet):
    file = sheet(
        f"type,,HAT,{LINK}",
        "material,,metals,,none",
        f"role,,maker,{LINK}",
        f"gender,,Female,{LINK}",
        f"party,a b,,{LINK}",
        f'place,"1,200",,{LINK}',
        "type,,Dodos,,",
    )
    assert site.harvest(alignments=file).warnings == []


@pytest.mark.parametrize(
    ("row", "named"),
    [
        (f"type,,Hatz,{LINK}", "type 'Hatz'"),
        ("material,,Hats,,none", "material 'Hats'"),
        (f"party,1200,Norlorn,{LINK}", "party '1200'"),
        # The plural has a row of its own.
        ("type,,Hat,,none", "type 'Hat'"),
    ],
)
def test_a_harvest_and_a_rebuild_name_the_row_and_exit_0(site, sheet, row, named):
    file = sheet(f"type,,Hats,{LINK}", row)
    for command in (site.flags, ["rebuild", "--out", site.out]):
        done = cli(*command, "--json", "--alignments", file)
        (warning,) = json.loads(done.out)["warnings"]
        assert warning.startswith(f"{file}: 1 row matches nothing")
        assert f"line 3, the {named}." in warning


def test_a_row_is_named_once_its_record_has_gone(site, sheet):
    file = sheet(f"type,,Hats,{LINK}")
    assert site.harvest(alignments=file).warnings == []
    site.catalogue.withdraw("1", site.today)
    (warning,) = site.harvest(alignments=file, allow_deletes=True).warnings
    assert "line 2, the type 'Hats'" in warning


def test_only_what_has_been_read_whole_is_judged(site, sheet):
    file = sheet(f"type,,Hats,{LINK}", f"place,7,,{LINK}")
    _, warning = site.harvest(alignments=file, only="place").warnings
    assert "1 row matches nothing in the snapshot: line 3, the place '7'" in warning


def test_thousands_are_counted_and_no_object_is_read(site, sheet, monkeypatch):
    file = sheet("type,,Hats,,none", *(f"place,x{n},,,none" for n in range(3000)))
    site.harvest(alignments=file)
    lines = Published.lines

    def only_concepts(view, kind, after=""):
        assert kind == "concept"
        return lines(view, kind, after)

    monkeypatch.setattr(Published, "lines", only_concepts)
    (warning,) = site.harvest(alignments=file).warnings
    assert "3,000 rows match nothing" in warning
    assert "line 7, the place 'x4'; and 2,995 more." in warning


def test_a_file_that_is_spoilt_during_the_run_does_not_fail_it(site, sheet):
    file = sheet(f"type,,Hats,{LINK}")

    def spoil(request, number):
        file.write_text("Half saved")

    site.on_request(spoil)
    summary = site.harvest(alignments=file)
    assert summary.exit_code == 0
    assert "Could not check" in summary.warnings[0]
