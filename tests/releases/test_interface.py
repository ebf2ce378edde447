"""What the latest release offered is still there, bar the steps in upgrading.md."""

import json
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from tests.support import (
    COMMAND,
    ROOT,
    by_id,
    cli,
    json_lines,
    manifest,
    serving,
)
from transforms.linked_art.ids import kind_of
from transforms.model import ENTITIES

pytestmark = pytest.mark.slow

# Each has a step in docs/upgrading.md.
REMOVED_KEYS = ["previous_cursor"]

NAMES = """
import dataclasses, inspect, json, typing
import harvester
from harvester.cli import harvest
from harvester.replica.__main__ import main as replica
from harvester.settings.loading import PARSERS

found = [f"setting {name}" for name in PARSERS]
for name, command in {"": harvest, "replica": replica, **harvest.commands}.items():
    found.append(f"harvest {name}")
    for param in command.params:
        for flag in (*param.opts, *param.secondary_opts):
            takes_value = not getattr(param, "is_flag", False)
            found.append(f"harvest {name} {flag} takes a value: {takes_value}")
            for choice in getattr(param.type, "choices", ()):
                found.append(f"harvest {name} {flag} {choice}")
for name in harvester.__all__:
    found.append(name)
    value = getattr(harvester, name)
    if inspect.isclass(value) and issubclass(value, Exception):
        found += (f"{name} is a {base.__name__}" for base in value.__mro__)
        found.append(f"{name} exits {getattr(value, 'exit_code', None)}")
    elif typing.is_typeddict(value):
        found += (f"{name} has {key}" for key in value.__annotations__)
    elif callable(value):
        found.append(f"{name} is async: {inspect.iscoroutinefunction(value)}")
        for n, (key, param) in enumerate(inspect.signature(value).parameters.items()):
            is_positional = param.kind is param.POSITIONAL_OR_KEYWORD
            # The manual gives a Summary's fields by name, and nobody makes one.
            is_positional = is_positional and not dataclasses.is_dataclass(value)
            position = n if is_positional else param.kind.name
            found.append(f"{name}({key}={param.default!r}) at {position}")
        if hasattr(value, "_fields"):
            found.append(f"{name} unpacks as {value._fields}")
print(json.dumps(found))
"""


def test_every_command_flag_setting_and_public_name_is_still_there(latest_release):
    theirs, ours = (
        set(json.loads(subprocess.check_output([python, "-I", "-c", NAMES])))
        for python in (latest_release.python, sys.executable)
    )
    assert len(theirs) > 200
    gone = theirs - ours
    assert [name for name in gone if not any(map(name.count, REMOVED_KEYS))] == []


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {path}.union(
            *(key_paths(child, f"{path}/{key}") for key, child in value.items())
        )
    return (
        {path}.union(*(key_paths(child, path) for child in value))
        if isinstance(value, list)
        else {path}
    )


def outputs(command, site, out):
    """The keys, columns, metrics, routes and exit codes that one version gives."""

    def run(*arguments, expect=0):
        return cli(*arguments, command=command, expect=expect)

    flags = [*site.flags, "--out", out]
    metrics = out.with_suffix(".prom")
    site.catalogue.put({"id": "1500", "type": "object"})
    run(*flags)
    site.catalogue.withdraw("1500", site.today)
    printed = {
        "search": run("search", "", "--limit", 999, "--json", "--out", out),
        "harvest": run(*flags, "--json", "--metrics-file", metrics),
        "attention": run(*flags, "--json", "--strict", expect=3),
        "failure": run(*flags, "--json", "--api-url", "http://127.0.0.1:9", expect=2),
        "check": run("check", *flags, "--json", expect=None),
        "rebuild": run("rebuild", "--json", "--out", out),
        "status": run("status", "--max-age", "1h", "--json", "--out", out),
        "validate": run("validate", "--json", "--out", out, expect=1),
        "changes": run("changes", "--after", 0, "--out", out),
        "export": run("export", "--out", out),
        "bulk": run("export", "--format", "bulk", "--out", out),
        "demo": run(
            "demo", "--objects", 300, "--json", "--out", out.with_suffix(".demo")
        ),
    }
    found = key_paths({name: json_lines(done.stdout) for name, done in printed.items()})
    found |= key_paths(
        {"manifest": manifest(out), "log": json_lines(printed["harvest"].stderr)}
    )
    columns = (
        run("export", "--format", "csv", "--out", out).out.partition("\r")[0].split(",")
    )
    found |= {f"column {n} is {name}" for n, name in enumerate(columns)}
    found |= {
        line.rpartition(" ")[0]
        for line in metrics.read_text().splitlines()
        if line[0] != "#"
    }
    with serving(out, command) as api:
        one_of_each_kind = {
            uri.split("/")[-2]: "/" + uri.split("/", 3)[3] for uri in sorted(by_id(out))
        }
        paths = {
            "/": "/",
            "/activity": "/activity",
            "/activity/0": "/activity/0",
            "gone": "/object/1500",
        }
        for name, path in (paths | one_of_each_kind | {"unknown": "/object/0"}).items():
            for method in ("GET", "HEAD", "OPTIONS", "POST"):
                answer = api.send(path, method)
                found.add(
                    f"{method} {name}: {answer.status} {answer.headers['Content-Type']}"
                )
                found |= {f"{method} {name}: {header}" for header in answer.headers}
                found |= (
                    key_paths({name: json.loads(answer.body or "{}")})
                    if name in paths
                    else set()
                )
    return found


def test_every_json_key_metric_route_and_exit_code_is_still_there(
    latest_release, site, tmp_path
):
    site.now = datetime.now(UTC)
    site.catalogue.garble("party", site.catalogue.live_ids("party")[0])
    theirs = outputs(latest_release.command, site, tmp_path / "theirs")
    assert len(theirs) > 500
    gone = theirs - outputs(COMMAND, site, tmp_path / "ours")
    assert {path.rpartition("/")[2] for path in gone} == set(REMOVED_KEYS)


def test_each_removed_key_has_its_upgrade_step():
    steps = (ROOT / "docs" / "upgrading.md").read_text()
    assert [key for key in REMOVED_KEYS if f"`{key}`" not in steps] == []


def test_every_real_record_keeps_its_id(latest_release, records_folder):
    files = sorted(records_folder.glob("*.jsonl"))
    theirs, ours = (
        {doc["id"] for doc in json_lines(run("convert", *files).stdout)}
        for run in (latest_release.cli, cli)
    )
    records = {uri for uri in theirs if kind_of(uri) in ENTITIES}
    assert len(records) > 3000
    assert records <= ours
