import csv
import gzip
import io
import resource

import pytest

from harvester.export.flat import csv_row, headings
from harvester.snapshot import notices
from tests.support import cli, json_lines, launch


def as_csv(docs):
    return b"".join([*headings("csv"), *map(csv_row, docs)])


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
    doc = {
        "title": title,
        "types": [title],
        "year_first": 1900,
        "coordinates": [{"lat": -35.3, "lon": 149.1}],
    }
    (row,) = rows(as_csv([doc]))
    assert row["title"] == cell
    assert row["types"] == cell
    assert row["year_first"] == "1900"
    assert row["coordinates"] == "(-35.3, 149.1)"


def test_each_format_holds_the_same_documents(harvested, tmp_path):
    docs = json_lines(cli("export", "--out", harvested.out).stdout)
    kinds = ("object", "party", "place", "collection", "narrative")
    assert len(docs) == sum(len(harvested.catalogue.live_ids(kind)) for kind in kinds)
    assert (
        json_lines(cli("export", "--format", "bulk", "--out", harvested.out).stdout)[
            1::2
        ]
        == docs
    )
    cli("export", "--file", tmp_path / "all.csv", "--out", harvested.out)
    assert [row["id"] for row in rows((tmp_path / "all.csv").read_bytes())] == [
        doc["id"] for doc in docs
    ]


def test_a_full_disk_is_explained_and_leaves_no_file(harvested, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    command = ["export", "--file", tmp_path / "all.jsonl", "--out", harvested.out]
    with launch(command, preexec_fn=limit_files) as process:
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 1
    assert b"no space left" in errors
    assert b"Traceback" not in errors
    assert list(tmp_path.glob("*all.jsonl*")) == []


@pytest.mark.slow
def test_the_name_chooses_the_format_and_gz_compresses(harvested, tmp_path):
    starts = {
        "a.CSV": b"\xef\xbb\xbfid,",
        "a.nt": b"# ",
        "a.sqlite": b"SQLite",
        "a.jsonl": b'{"id"',
        "a.txt": b'{"id"',
    }
    for name, start in starts.items():
        for each in (name, f"{name}.gz"):
            cli("export", "--out", harvested.out, "--file", tmp_path / each)
        plain = (tmp_path / name).read_bytes()
        assert plain.startswith(start)
        assert gzip.decompress((tmp_path / f"{name}.gz").read_bytes()) == plain
    cli("export", "--out", harvested.out, "--format", "csv", f"-o{tmp_path}/b.xls")
    assert (tmp_path / "b.xls").read_bytes() == (tmp_path / "a.CSV").read_bytes()


def test_what_cannot_be_written_is_refused_before_anything_is(harvested, tmp_path):
    for name in ("a.xlsx", "a.parquet", "a.ttl.gz"):
        assert (
            ".csv, .nt"
            in cli(
                "export", "--out", harvested.out, "--file", tmp_path / name, expect=2
            ).err
        )
    assert (
        "whole snapshot"
        in cli(
            "export", "bark", "--out", harvested.out, "-o", tmp_path / "a.nt", expect=2
        ).err
    )
    assert not list(tmp_path.glob("a.*"))
    for name in ("store.sqlite", "current/manifest.json", "current/object/more.jsonl"):
        assert (
            "own files"
            in cli(
                "export", "--out", harvested.out, "-o", harvested.out / name, expect=2
            ).err
        )
    assert "--file nma.csv" in cli("export", "nma.csv", "--out", harvested.out).err


def test_words_and_filters_give_what_a_search_gives(harvested, tmp_path):
    for words in (
        ["bark", "-old"],
        ["--type", "photographs", "--no-image"],
        ["the", "--from-year", "1900"],
    ):
        found = cli(
            "search", *words, "--json", "--limit", 999, "--out", harvested.out
        ).stdout
        assert (
            cli("export", *words, "--out", harvested.out, cwd=tmp_path).stdout
            == found
            != b""
        )
    assert "Nothing matches" in cli("export", "zzzz", "--out", harvested.out).err


@pytest.mark.parametrize("file_format", ["csv", "jsonl", "bulk"])
def test_a_format_with_no_room_for_the_notices_says_them(harvested, file_format):
    done = cli("export", "--out", harvested.out, "--format", file_format)
    assert notices.CULTURAL_WARNING in done.err
    assert notices.CREDIT in done.err
    assert notices.CULTURAL_WARNING not in done.out


def test_newer_columns_follow_those_of_earlier_releases():
    span = {"first": 1895, "last": 1915}
    docs = [
        {"year_spans": [span], "galleries": ["A", "B"], "has_commercial_image": True},
        {
            "year_spans": [{"first": 1770, "last": 1770}, span],
            "galleries": [],
            "has_commercial_image": False,
        },
    ]
    one, two = rows(as_csv(docs))
    assert list(one.values())[27:30] == ["'1895-1915", "A | B", "TRUE"]
    assert list(two.values())[27:30] == ["1770-1770 | 1895-1915", "", "FALSE"]
