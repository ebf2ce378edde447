"""Each test starts a new interpreter, in which what only Unix has is hidden."""

import json
import signal
import sys
from pathlib import Path

import pytest

from harvester.cli import harvest
from tests.support import cli, json_lines, stop_at

PYTHON = [sys.executable, "-P", str(Path(__file__).with_name("like_windows.py"))]
HARVEST = [*PYTHON, "from harvester.__main__ import main; main()"]
# Its title is not in Windows-1252.
RECORD = {"id": "7", "type": "object", "title": "Yolŋu bark, 樹皮"}

# One interpreter tries many command lines, since each start takes a while.
EACH_COMMAND_LINE = """
import json
from click.testing import CliRunner
from harvester.cli import harvest

for line in sys.argv[1:]:
    done = CliRunner("cp1252").invoke(harvest, line.split(), catch_exceptions=False)
    print(json.dumps({"code": done.exit_code, "out": done.stdout, "err": done.stderr}))
"""
LIBRARY = """
import json
import harvester

def refusal(call):
    try:
        call()
    except harvester.SettingsError as error:
        return str(error)

record, out = sys.argv[1:]
print(json.dumps({
    "label": harvester.transform(json.loads(record)).documents[0]["_label"],
    "documents": len(list(harvester.documents(out))),
    "harvest": refusal(lambda: asyncio.run(harvester.harvest(out))),
    "changes": refusal(lambda: harvester.changes(out)),
}))
"""
FILE_IS_LOCKED = """
from harvester.system.file_errors import file_error

print(file_error(PermissionError(13, "Permission denied", sys.argv[1]), "the output"))
"""


def run_each(lines):
    done = cli(EACH_COMMAND_LINE, *lines, command=PYTHON)
    return dict(zip(lines, json_lines(done.stdout), strict=True))


def test_the_version_is_printed():
    assert cli("--version", command=HARVEST).out.startswith("nma-harvester, version")


def test_every_command_has_help():
    results = run_each([f"{name} --help" for name in ("", *harvest.commands)])
    for line, result in results.items():
        assert result["code"] == 0, line
        assert result["out"].startswith("Usage:"), line


def test_a_command_that_needs_unix_names_wsl_and_the_container(tmp_path):
    names = ["", *sorted(harvest.commands.keys() - {"check", "convert"})]
    arguments = {"show": "object/7"}
    out = tmp_path / "out"
    lines = [f"{name} {arguments.get(name, '')} --out {out}" for name in names]
    for line, result in run_each(lines).items():
        assert result["code"] == 2, line
        assert "WSL" in result["err"], line
        assert "container" in result["err"], line
    assert not out.exists()


def test_convert_writes_the_same_bytes_as_on_unix(tmp_path):
    file = tmp_path / "records.jsonl"
    file.write_text(json.dumps(RECORD | {"樹皮": 1}) + "\r\n")
    arguments = ["convert", "--findings", file, "-"]
    records = file.read_bytes()

    done = cli(*arguments, stdin=records, command=HARVEST)

    assert done.stdout == cli(*arguments, stdin=records).stdout
    assert RECORD["title"] in done.out
    assert "records.jsonl:1" in done.err


def test_check_passes_and_saves(site, tmp_path):
    site.catalogue.withdraw(site.catalogue.live_ids("object")[0])
    file = tmp_path / "exchanges.jsonl"
    cli("check", *site.flags, "--save", file)
    site.replica.requests.clear()
    done = cli("check", *site.flags, "--save", file, command=HARVEST)
    assert done.out.startswith("pass")
    assert len(json_lines(file.read_bytes())) == len(site.replica.requests)


@pytest.mark.slow
def test_ctrl_c_stops_check(site):
    command = [*HARVEST, "check"]
    code, errors = stop_at(site, 1, how=signal.SIGINT, command=command)
    assert code == 1
    assert b"Stopped on request" in errors


def test_the_library_maps_and_reads_but_does_not_harvest(harvested):
    done = cli(LIBRARY, json.dumps(RECORD), harvested.out, command=PYTHON)
    results = json.loads(done.out)
    assert results["label"] == RECORD["title"]
    assert results["documents"] > 250
    for name in ("harvest", "changes"):
        assert f"`harvester.{name}()` needs Linux or macOS" in results[name]
        assert "WSL" in results[name]


def test_advice_about_a_file_names_no_unix_user(tmp_path):
    done = cli(FILE_IS_LOCKED, tmp_path / "records.json", command=PYTHON)
    assert "no other program has it open" in done.out
