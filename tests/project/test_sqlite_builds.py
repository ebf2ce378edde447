"""A SQLite that is too old, or that lacks a part, is named as the cause."""

import asyncio
import json
import sqlite3

import pytest

import harvester
from harvester.errors import SettingsError
from tests.support import (
    COMMAND,
    OLD_SQLITE,
    cli,
    files_holding,
    installed_tool,
    serving,
)


def on_build(name, command=COMMAND):
    return [
        "env",
        f"LD_LIBRARY_PATH={installed_tool(f'{OLD_SQLITE}/{name}')}",
        *command,
    ]


def test_the_library_refuses_an_older_sqlite(harvested, monkeypatch):
    store = (harvested.out / "store.sqlite").read_bytes()
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 33, 0))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.33.0")
    refusal = r"needs SQLite 3\.34 or later, and this Python has 3\.33\.0"

    with pytest.raises(SettingsError, match=refusal):
        asyncio.run(harvester.harvest(harvested.out, api_url=harvested.replica.url))
    with pytest.raises(SettingsError, match=refusal):
        list(harvester.changes(harvested.out))

    assert list(harvester.documents(harvested.out))
    assert (harvested.out / "store.sqlite").read_bytes() == store


@pytest.mark.slow
def test_commands_refuse_a_sqlite_without_json(harvested):
    command = on_build("without-json")
    harvested.replica.requests.clear()
    for arguments in (
        harvested.flags,
        ["status", "--out", harvested.out],
        ["search", "canoe", "--out", harvested.out],
        ["serve", "--port", 0, "--out", harvested.out],
    ):
        error = cli(*arguments, command=command, expect=2).err
        assert "needs SQLite's JSON functions" in error
        assert "damaged" not in error
    assert not harvested.replica.requests


@pytest.mark.slow
def test_without_fts5_only_search_and_the_sqlite_export_are_refused(site, tmp_path):
    def run(*arguments, expect=0):
        command = on_build("without-fts5")
        return cli(*arguments, "--out", site.out, command=command, expect=expect)

    run(*site.flags)
    site.assert_same_records()
    for name in ("rebuild", "status", "changes", "terms", "export"):
        run(name)
    run("show", site.catalogue.live_ids("object")[0])
    run("report", "--file", "-")

    for arguments in (
        ["search", "canoe"],
        ["export", "canoe", "--file", tmp_path / "export.csv"],
        ["export", "--file", tmp_path / "export.sqlite"],
    ):
        assert "needs SQLite's full-text module, FTS5" in run(*arguments, expect=2).err
    assert not list(tmp_path.glob("*export*"))
    assert not (site.out / "search.sqlite").exists()


@pytest.mark.slow
def test_without_fts5_a_search_index_does_not_keep_withdrawn_words(site):
    site.catalogue.put({"id": "1500", "type": "object", "title": "Zyxwv"})
    cli(*site.flags)
    assert "Zyxwv" in cli("search", "zyxwv", "--out", site.out).out
    site.catalogue.withdraw("1500")

    cli(*site.flags, "--full", command=on_build("without-fts5"))

    assert files_holding(site.out, b"zyxwv") == []
    assert cli("search", "zyxwv", "--json", "--out", site.out).out == ""


@pytest.mark.slow
@pytest.mark.parametrize("has_search_index", [False, True])
def test_without_fts5_serve_says_so_and_serves_the_rest(harvested, has_search_index):
    if has_search_index:
        cli("search", "canoe", "--out", harvested.out)
    one_of_each_kind = {
        doc["id"].split("/")[-2]: doc["id"].split("/", 3)[3]
        for doc in harvester.documents(harvested.out)
    }

    with serving(harvested.out, on_build("without-fts5"), may_log=True) as api:
        assert "without FTS5" in api.html("/")
        assert "without FTS5" in api.html("/search?q=canoe", status=501)
        refusal = api.send("/search?q=canoe")
        assert refusal.status == 501
        assert "without FTS5" in json.loads(refusal.body)["message"]
        assert api.json("/activity")["totalItems"]
        for path in one_of_each_kind.values():
            assert "being built" not in api.html(f"/{path}")

    (note,) = api.logged.splitlines()
    assert "Search needs SQLite's full-text module, FTS5" in note
