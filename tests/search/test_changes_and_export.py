import csv
import io

import pytest

from harvester.search.export import export
from tests.support import BASE, by_id, cli, json_lines


def test_replaying_changes_onto_any_older_copy_gives_the_snapshot(harvested):
    copies = {0: {}, 1: by_id(harvested.out)}
    first, second = harvested.catalogue.live_ids("object")[:2]
    original = harvested.catalogue.get("object", second)
    for night in (
        lambda: (harvested.edit("object", first, title="Once"), harvested.catalogue.withdraw(second, harvested.today)),
        lambda: (harvested.edit("object", first, title="Twice"), harvested.catalogue.put(original, harvested.today)),
        lambda: harvested.catalogue.withdraw(first, harvested.today),
    ):
        night()
        run = harvested.harvest().run
        copies[run] = by_id(harvested.out)
    current = by_id(harvested.out)
    for run, copy in copies.items():
        changes = json_lines(cli("changes", "--after", run, "--out", harvested.out).stdout)
        assert len({change["id"] for change in changes}) == len(changes)
        for change in changes:
            assert change["run"] > run
            copy.update({change["id"]: change["document"]}) if change["op"] == "upsert" else copy.pop(
                change["id"], None
            )
        assert copy == current
    deletion = {"op": "delete", "id": f"{BASE}object/{first}", "type": "HumanMadeObject", "run": 4}
    assert deletion in json_lines(cli("changes", "--after", 3, "--out", harvested.out).stdout)
    assert "no run 9" in cli("changes", "--after", 9, "--out", harvested.out, expect=2).err


def rows(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ('Café, "quoted"\nand split', 'Café, "quoted"\nand split'),
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("\t+1", "'\t'+1"),
        ("a;=cmd()", "a;'=cmd()"),
        ("1985.0010", "'1985.0010"),
        ("1985.0010.0001", "1985.0010.0001"),
        ("x" * 40_000, "x" * 32_000 + "…"),
    ],
    ids=range(9),
)
def test_a_csv_cell_stays_text_in_a_spreadsheet(title, cell):
    doc = {"title": title, "types": [title], "year_first": 1900, "coordinates": [{"lat": -35.3, "lon": 149.1}]}
    (row,) = rows(b"".join(export([doc], "csv", "nma")))
    assert (row["title"], row["types"], row["year_first"], row["coordinates"]) == (cell, cell, "1900", "(-35.3, 149.1)")


def test_each_format_holds_the_same_documents(harvested, tmp_path):
    docs = json_lines(cli("export", "--out", harvested.out).stdout)
    kinds = ("object", "party", "place", "collection", "narrative")
    assert len(docs) == sum(len(harvested.catalogue.live_ids(kind)) for kind in kinds)
    assert json_lines(cli("export", "--format", "bulk", "--out", harvested.out).stdout)[1::2] == docs
    cli("export", "--file", tmp_path / "all.csv", "--out", harvested.out)
    assert [row["id"] for row in rows((tmp_path / "all.csv").read_bytes())] == [doc["id"] for doc in docs]
    assert "no space left" in cli("export", "--file", "/dev/full", "--out", harvested.out, expect=1).err
