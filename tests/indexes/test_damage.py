"""Whichever command meets a damaged index builds it again, and blames no store."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.support import cli, serving

OWNED = "/links/objectOwnedByAgent/group/national-museum-of-australia"
SEARCH_TABLES = ["facts", "entries", "bodies", "words_data", "vocabulary_by_stem"]


def spoil_a_page(site, file, table):
    """Leaves the file's header whole, so that only a query of that table fails."""
    path = site.out / file
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
        (size,) = db.execute("PRAGMA page_size").fetchone()
        sql = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        (number,) = db.execute(sql, (table,)).fetchone()
    with path.open("r+b") as stream:
        stream.seek((number - 1) * size)
        stream.write(b"\xff" * size)


def found(site, command="search"):
    flags = ["--json", "--limit", 999] if command == "search" else []
    done = cli(command, "bark", *flags, "--out", site.out)
    assert "store" not in done.err
    return done.stdout


@pytest.mark.parametrize("table", SEARCH_TABLES)
@pytest.mark.slow
def test_a_search_heals_it(harvested, table):
    before = found(harvested)
    spoil_a_page(harvested, "search.sqlite", table)
    assert found(harvested) == before != b""


def test_an_export_heals_it(harvested):
    before = found(harvested, "export")
    spoil_a_page(harvested, "search.sqlite", "words_data")
    assert found(harvested, "export") == before != b""


def test_a_file_that_is_no_database_is_replaced(harvested):
    (harvested.out / "search.sqlite").write_bytes(b"junk" * 9999)
    assert found(harvested)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "table"), [("search.sqlite", "entries"), ("links.sqlite", "links")]
)
def test_a_server_and_a_harvest_heal_it(harvested, file, table):
    def answers(api):
        page = api.html("/group/national-museum-of-australia")
        lists = [api.listed(api.origin + path) for path in (OWNED, "/search?q=bark")]
        return page, lists

    with serving(harvested.out, may_log=True) as api:
        before = answers(api)
        spoil_a_page(harvested, file, table)
        assert answers(api) == before
    assert f"{file} is damaged" in api.logged
    assert "store" not in api.logged

    spoil_a_page(harvested, file, table)
    harvested.edit("object", harvested.catalogue.live_ids("object")[0], title="Edited")
    assert harvested.harvest().exit_code == 0
    status = json.loads(cli("status", "--json", "--out", harvested.out).out)
    states = {
        index["name"]: (index["run"], index["changes_behind"])
        for index in status["indexes"]
    }
    assert states == {"embedded": (2, 0), "embedded links": (2, 0)}
