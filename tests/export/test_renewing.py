"""`harvest terms --file` onto a sheet that someone has worked on."""

import csv
import io

import pytest

from harvester.parsing.spreadsheets import read_csv
from tests.export.test_terms import AAT, SAVED_AS, edited, read, saved
from tests.export.test_terms import sheet as sheet
from tests.support import cli, shard_bytes

pytestmark = pytest.mark.slow


NEW = {"id": "9", "type": "object", "additionalType": ["Hats"], "medium": ["Glass"]}


def renew(site, **options):
    return cli("terms", "--out", site.out, "--file", site.file, **options)


def named_rows(site):
    text = site.file.read_text("utf-8-sig")
    rows = read_csv(text, {"kind", "uri", "match"}, {"term", "uses"})
    return {cells["term"].lower(): cells for _, cells in rows}


@pytest.mark.parametrize("how", SAVED_AS)
def test_links_stay_and_counts_are_renewed_however_it_was_saved(sheet, site, how):
    site.file.write_bytes(SAVED_AS[how](edited(sheet)))
    site.catalogue.put(NEW, site.today)
    site.harvest(alignments=site.file)
    linked = shard_bytes(site.out)
    site.harvest()

    assert "added at the end: 1." in renew(site).err
    rows = named_rows(site)
    assert rows["hats"]["uses"] == "3"
    assert rows["glass"]["match"] == "exact"
    assert "'=Goo" in site.file.read_text()
    assert site.harvest(alignments=site.file).warnings == []
    assert shard_bytes(site.out) == linked

    once = site.file.read_bytes()
    renew(site)
    assert site.file.read_bytes() == once


def test_every_cell_of_the_users_stays_where_it_was(sheet, site):
    mine = [
        ["Our links; 2026"],
        ["My\nnotes", "Term", "Kind", "URI", "Match", "Uses"],
        ['Ask "Jo"\r\nfirst', "Quirks", "type", "https://half", "", "7E+00"],
        ["", "Wood", "material", "", "none", "lots?", "under no heading"],
        [],
        ["To do next week"],
        ["=A1", "Dodos", "type", AAT + "300046106", "exact", "12"],
        ["", "female", "gender", "", "none", "4"],
    ]
    site.file.write_bytes(saved(mine, delimiter=";"))
    renew(site)
    text = site.file.read_bytes().decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=";"))
    mine[1] += ["", "id", "label"]
    mine[2][5] = "1"
    mine[6][5] = "0"
    for before, after in zip(mine, rows, strict=False):
        assert after[: len(before)] == before
        assert not any(after[len(before) :])
    assert ["", "Fen; Alda", "party", "", "", "1", "", "1200", ""] in rows


def test_a_new_row_does_not_override_the_users_row_for_its_singular(sheet, site):
    site.file.write_text("kind,term,uri,match\ntype,Hat,,none\n")
    renew(site)
    rows = named_rows(site)
    assert (rows["hat"]["uses"], rows["hats"]["match"]) == ("2", "")


def test_a_link_whose_row_was_deleted_does_not_come_back(sheet, site):
    site.file.write_bytes(saved(edited(sheet)))
    site.harvest(alignments=site.file)
    site.file.write_bytes(saved(sheet[:1]))
    renew(site)
    rows = named_rows(site)
    assert (rows["quirks"]["uri"], rows["wood"]["match"]) == ("", "")


def test_a_file_in_a_code_page_is_also_kept_as_it_was(sheet, site):
    for number, note in enumerate(["Шляпы", "Шапки"], 1):
        content = f"kind,term,uri,match,note\ntype,Hats,,,{note}\n".encode("cp1251")
        site.file.write_bytes(content)
        name = f"terms.original-{number}.csv"
        assert name in renew(site).err
        assert site.file.with_name(name).read_bytes() == content


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04...", "workbook"),
        (b'rate = "5/s"\n', "headings"),
        (b'"kind,term,uri,match"\n"type,Hats,,none"\n', "headings"),
        (b'kind,term,uri,match\ntype,"Hats,,none\n', "line 2: a quotation mark"),
        (b"kind,term,uri,match,uses,uses\n", "two columns are headed uses"),
        (b"\x1f\x8b\x08cut", "as text"),
    ],
)
def test_any_other_file_is_left_alone(sheet, site, content, cause):
    site.file.write_bytes(content)
    error = renew(site, expect=2).err
    assert cause in error
    assert "left as it is" in error
    assert site.file.read_bytes() == content


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n"])
def test_an_empty_file_is_simply_written(sheet, site, content):
    site.file.write_bytes(content)
    assert read(site) == sheet
