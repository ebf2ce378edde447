import json
import os
import pty
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime

import pytest

import harvester
from harvester.cli import harvest
from tests.support import (
    COMMAND,
    cli,
    html_error,
    json_lines,
    manifest,
    published_records,
    serving,
)


@pytest.mark.parametrize(
    "command", [[], *([name] for name in harvest.commands)], ids=str
)
def test_every_help_has_an_example(command):
    examples = cli(*command, "-h").out.partition("Example")[2]
    assert " ".join(["harvest", *command]) in examples


def test_help_groups_every_command_by_purpose():
    sections = dict(
        re.findall(r"(?m)^(\w+) commands:\n((?:  .*\n)+)", cli("--help").out)
    )
    listed = {
        purpose: re.findall(r"(?m)^  (\w+)", lines)
        for purpose, lines in sections.items()
    }
    assert [(purpose, names[0]) for purpose, names in listed.items()] == [
        ("Harvest", "demo"),
        ("Look", "status"),
        ("Feed", "changes"),
    ]
    assert sorted(name for names in listed.values() for name in names) == sorted(
        harvest.commands
    )


def test_a_query_with_a_hyphen_and_an_h_is_not_a_call_for_help(harvested):
    assert "Usage" not in cli("search", "canoe", "-hat", "--out", harvested.out).out


def test_off_a_terminal_stderr_is_json_lines_and_stdout_is_the_summary(site):
    done = cli(*site.flags, "--json")
    assert json.loads(done.out)["run"] == 1
    events = json_lines(done.stderr)
    assert [events[0]["event"], events[-1]["event"]] == ["run_started", "run_finished"]
    assert {event["run"] for event in events} == {1}
    assert cli(*site.flags).out == ""


@pytest.mark.slow
def test_a_terminal_gets_bars_and_a_summary(site):
    site.replica.latency = 0.15
    ours, theirs = pty.openpty()
    screen = b""
    with subprocess.Popen(
        [*COMMAND, *site.flags], stderr=theirs, env={**os.environ, "TERM": "xterm"}
    ):
        os.close(theirs)
        with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                screen += chunk
    assert "━".encode() in screen
    assert b"0:00:0" in screen
    assert b"Run 1 published" in screen
    assert b'"event"' not in screen


def test_an_unreachable_api_names_the_cause_and_the_demo(tmp_path):
    done = cli(
        "--out",
        tmp_path,
        "--api-url",
        "http://127.0.0.1:9",
        "--rate",
        "unlimited",
        "--json",
        expect=1,
    )
    error = json.loads(done.out)["error"]
    assert "connection refused" in error
    assert "harvest demo" in error
    assert json_lines(done.stderr)[-1]["error"] == error


@pytest.mark.parametrize(
    "arguments",
    [
        ["--since", "03/04/2024"],
        ["--rate", "fast"],
        ["--config", "absent"],
        ["--full", "status"],
        ["stats"],
    ],
)
def test_wrong_usage_exits_2_and_writes_nothing(tmp_path, arguments):
    assert cli(*arguments, cwd=tmp_path, expect=2).err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "command",
    [
        "status",
        "validate",
        "rebuild",
        "report",
        "changes",
        "search x",
        "export",
        "serve",
    ],
)
def test_a_command_that_needs_data_says_how_to_get_it(tmp_path, command):
    assert "Run `harvest` first" in cli(*command.split(), cwd=tmp_path, expect=1).err
    assert list(tmp_path.iterdir()) == []


def test_an_output_folder_that_is_a_file_is_explained(site):
    site.out.write_text("mine")
    assert "Check the path" in cli(*site.flags, expect=1).err


@pytest.mark.slow
def test_the_demo_says_that_it_is_made_up_and_never_mixes(harvested, tmp_path):
    env = {"HARVEST_OUT": str(harvested.out), "http_proxy": "http://127.0.0.1:9"}
    for _ in range(2):
        done = cli("demo", "--objects", 200, cwd=tmp_path, env=env)
    assert "made up" in done.out
    assert "made up" in manifest(tmp_path / "demo-data")["notice"]
    assert "nma.gov.au" not in str(list(harvester.documents(tmp_path / "demo-data")))
    for command in (["report", "--file", "-"], ["export"], ["changes"]):
        assert (
            "National Museum" not in cli(*command, "--out", tmp_path / "demo-data").out
        )
    assert "National Museum" not in str(manifest(tmp_path / "demo-data"))
    assert "must not mix" in cli("demo", "--out", harvested.out, expect=2).err
    assert (
        "must not mix"
        in cli(*harvested.flags, "--out", tmp_path / "demo-data", expect=2).err
    )
    assert (
        json.loads(cli("rebuild", "--out", tmp_path / "demo-data", "--json").out)[
            "updated"
        ]
        == 0
    )


def test_the_demo_harvests_real_records_once_each_and_validly(
    tmp_path, records_folder, real_records, linked_art_folder
):
    summary = json.loads(
        cli("demo", "--records", records_folder, "--out", tmp_path, "--json").out
    )
    assert published_records(tmp_path) == sorted(
        (record["type"], record["id"]) for record in real_records
    )
    pages = sum(
        -(-summary["counts"][entity] // 100)
        for entity in {record["type"] for record in real_records}
    )
    assert summary["requests"] <= 1.03 * pages + 20
    assert (
        "Passed"
        in cli("validate", "--out", tmp_path, "--schemas", linked_art_folder).out
    )


def test_the_demo_names_a_bad_line_in_its_records(tmp_path):
    (tmp_path / "a.jsonl").write_text('{"id": "1", "type": "place"}\n{"id": "2"}\n')
    assert (
        "a.jsonl:2"
        in cli("demo", "--records", tmp_path, "--out", tmp_path / "out", expect=2).err
    )


def test_the_table_of_runs_fits_a_terminal_of_80_columns(harvested):
    cli("rebuild", "--out", harvested.out)
    sections = cli("status", "--out", harvested.out).out.split("\n\n")
    (runs,) = [section for section in sections if section.startswith("Run  ")]
    assert re.search(r"2  \d{4}-\d\d-\d\d \d\d:\d\d  rebuild  published", runs)
    assert max(map(len, runs.splitlines())) <= 80


def test_max_age_is_about_being_current_not_merely_published(harvested):
    check = ("--out", harvested.out, "status", "--max-age", "36h", "--json")
    cli("rebuild", "--out", harvested.out)
    assert json.loads(cli(*check, expect=1).out)["healthy"] is False
    harvested.now = datetime.now(UTC)
    harvested.harvest(days_later=0)
    state = json.loads(cli(*check).out)
    assert [(run["run"], run["mode"]) for run in state["runs"]] == [
        (3, "update"),
        (2, "rebuild"),
        (1, "update"),
    ]
    assert state["entities"]["party"]["records"] == len(
        harvested.catalogue.live_ids("party")
    )
    cli("status", "--out", harvested.out, "--max-age", "soon", expect=2)


def test_good_and_failed_runs_write_metrics_and_ping(site, tmp_path):
    flags = (
        *site.flags,
        "--metrics-file",
        tmp_path / "nma.prom",
        "--heartbeat-url",
        site.replica.url + "ping/t0ken?a=1",
    )

    def metrics():
        lines = (tmp_path / "nma.prom").read_text().splitlines()
        return {
            name: float(value)
            for name, value in (line.rsplit(" ", 1) for line in lines if line[0] != "#")
        }

    site.on_request(
        lambda request, n: html_error(200) if "ping" in request.path else None
    )
    cli(*flags)
    good = metrics()
    assert (good["nma_harvest_last_run_exit_code"], site.replica.requests[-1]) == (
        0,
        "/ping/t0ken?a=1",
    )
    assert good['nma_harvest_documents{kind="party"}'] == len(
        site.catalogue.live_ids("party")
    )

    site.on_request(lambda request, n: html_error(503))
    done = cli(*flags, expect=1)
    assert (metrics()["nma_harvest_last_run_exit_code"], site.replica.requests[-1]) == (
        1,
        "/ping/t0ken/fail?a=1",
    )
    assert (
        metrics()["nma_harvest_current_as_of_timestamp_seconds"]
        == good["nma_harvest_current_as_of_timestamp_seconds"]
        > 0
    )
    assert ("Could not ping" in done.err, "t0ken" in done.err) == (True, False)


@pytest.mark.parametrize(
    ("name", "before"),
    [
        ("metrics.txt", ""),
        ("metrics.txt", "# HELP nma_harvest_last_run_exit_code From last night\n"),
        ("nma.prom", "# A placeholder\n"),
    ],
)
def test_metrics_replace_a_file_that_is_meant_for_them(site, tmp_path, name, before):
    file = tmp_path / name
    file.write_text(before)
    cli(*site.flags, "--only", "place", "--metrics-file", file)
    assert "nma_harvest_last_run_exit_code 0.0" in file.read_text().splitlines()


def test_metrics_never_replace_the_store(site):
    store = site.out / "store.sqlite"
    done = cli(*site.flags, "--only", "place", "--metrics-file", store)
    assert "No metrics were written" in done.err
    assert store.read_bytes().startswith(b"SQLite format 3")


async def test_the_library_harvests_quietly_and_reads_back(site, capfd):
    summary = await harvester.harvest(
        site.out, api_url=site.replica.url, rate="unlimited", only=["place"], retries=1
    )
    assert (
        summary.counts["place"] == len(list(harvester.documents(site.out, "place"))) > 0
    )
    assert capfd.readouterr() == ("", "")
    with pytest.raises(harvester.SettingsError, match="Did you mean"):
        await harvester.harvest(site.out, retrys=1)


def test_the_public_api_is_these_names():
    assert sorted(harvester.__all__) == [
        *(
            "Change",
            "CursorRefused",
            "Finding",
            "HarvestError",
            "RecordRejected",
            "SettingsError",
            "Summary",
            "Transformed",
            "__version__",
        ),
        *("changes", "documents", "harvest", "transform"),
    ]


def test_a_missing_key_file_is_reported_like_any_failure(site, tmp_path):
    flags = (*site.flags, "--json", "--heartbeat-url", site.replica.url + "ping")
    done = cli(*flags, env={"NMA_API_KEY_FILE": str(tmp_path / "absent")}, expect=2)
    assert (
        "NMA_API_KEY_FILE" in json.loads(done.out)["error"],
        set(site.replica.requests),
    ) == (True, {"/ping/fail"})


def test_a_damaged_manifest_is_not_taken_for_no_harvest(harvested):
    (harvested.out / "current" / "manifest.json").write_text("{")
    assert "harvest rebuild" in cli("status", "--out", harvested.out, expect=1).err


def test_writing_through_a_link_keeps_the_link_and_the_mode(harvested, tmp_path):
    (target := tmp_path / "private.html").touch(0o600)
    (link := tmp_path / "link.html").symlink_to(target)
    cli("report", "--out", harvested.out, "--file", link)
    assert (
        link.is_symlink(),
        target.stat().st_mode & 0o777,
        "<html" in target.read_text(),
    ) == (True, 0o600, True)


def test_the_demo_says_so_before_it_replaces_other_demo_data(tmp_path):
    runs = [
        cli("demo", "--out", tmp_path / "demo", "--objects", objects)
        for objects in (20, 20, 10)
    ]
    assert ["other demo data" in run.err for run in runs] == [False, False, True]
    assert json_lines(runs[2].stderr)[0]["event"] == "replacing_demo"


@pytest.mark.parametrize(
    "text",
    [
        "id,title\n1,A\n2,B\n",
        '"id";"title"\r\n1;"{A}"\r\n',
        "sep=,\nid,a\n1,2",
        "id\ttitle\n1\tA",
    ],
)
def test_convert_says_once_that_it_cannot_read_csv(text):
    done = cli("convert", stdin=text.encode("utf-8-sig"), expect=1)
    assert (done.err.count("stdin:"), "If it is CSV" in done.err) == (1, True)


def test_a_stray_line_with_a_comma_is_not_taken_for_csv():
    assert (
        b'"Chair"'
        in cli(
            "convert",
            stdin=b'Saved, today\n{"id":"1","type":"object","title":"Chair"}',
            expect=3,
        ).stdout
    )


WHOLE_COMMANDS = {
    "changes": [],
    "check": ["--api-url", "{api}", "--rate", "unlimited"],
    "convert": [],
    "demo": ["--objects", "10", "--out", "demo"],
    "export": [],
    "rebuild": [],
    "report": [],
    "search": ["bark"],
    "show": ["group/national-museum-of-australia"],
    "status": [],
    "terms": [],
}


@pytest.mark.slow
def test_every_command_works_in_a_new_interpreter(harvested, tmp_path):
    """A forked process has every module, which would hide an import cycle."""

    def run(*arguments, expect=0):
        env = {"HARVEST_OUT": str(harvested.out)}
        return cli(*arguments, command=COMMAND, cwd=tmp_path, env=env, expect=expect)

    assert (
        WHOLE_COMMANDS.keys() | {"index", "serve", "validate"}
        == harvest.commands.keys()
    )
    for name, arguments in WHOLE_COMMANDS.items():
        run(name, *(each.format(api=harvested.replica.url) for each in arguments))
    assert (
        "is behind"
        in run("index", "--engine", "typesense", harvested.replica.url, expect=1).err
    )
    assert "--schemas" in run("validate", expect=1).err
    with serving(harvested.out, COMMAND) as api:
        assert "Results for" in api.html("/search?q=bark")
