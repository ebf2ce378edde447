"""Everything that a release offered is still there. The release itself says what."""

import json
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from tests.support import (
    COMMAND,
    by_id,
    cli,
    json_lines,
    made_up,
    manifest,
    serving,
    walk,
)
from transforms.features import address_above
from transforms.fields.party_names import names_nobody
from transforms.gazetteer import read_title

pytestmark = pytest.mark.slow

CORRECTED_DOCUMENTS = {
    # A workflow flag that was taken for a type.
    "Collection Explorer publish",
    # It was put in the republic, and is now in Northern Ireland.
    "County Down, Ireland",
    # It was the gender of a couple, who are now a Group.
    "Male & Female",
}
A_PARTY = "/(carried_out_by|assigned|about|represents)"
CORRECTED_CLASSES = {"Wilkinson"}
# These roles classify activities, but were linked to kinds of people. They now have a
# broader activity.
CORRECTED_LINKS = {"Artist", "Author", "Composer"}
# By the document's own label, the link that it has lost.
CORRECTED_OWN_LINKS = {
    # These now have an exact concept.
    "Aluminium": "/broader",
    "Bakelite": "/broader",
    "Haematite": "/broader",
    "Plant fibre": "/broader",
    "Rugs": "/broader",
    # A Group has no gender.
    "Wilkinson": "/classified_as",
    # These were taken for a country.
    "France": "/equivalent/_label",
    "Great Britain": "/equivalent/_label",
    # These lie within the town, and so are not the town itself.
    "Hobart, Hobart, Tasmania, Australia": "/equivalent/_label",
    "Lake Boga, Lake Boga, Victoria, Australia": "/equivalent/_label",
    "Southampton, Southampton, England": "/equivalent/_label",
    # These were taken for towns.
    "Biak, Schouten Islands, Papua, Indonesia": "/equivalent/_label",
    "Blue Mountains, New South Wales, Australia": "/equivalent/_label",
    "Lake Illawarra, Illawarra, New South Wales, Australia": "/equivalent/_label",
    "Megisti, Greece": "/equivalent/_label",
    "Palm Island, Queensland, Australia": "/equivalent/_label",
    "Phillip Island, Victoria, Australia": "/equivalent/_label",
    "Port Hacking, Sydney, New South Wales, Australia": "/equivalent/_label",
    "Tanami, Australia": "/equivalent/_label",
    "Wallaga Lake, New South Wales, Australia": "/equivalent/_label",
}

NAMES = """
import dataclasses, inspect, json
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
    elif callable(value):
        found.append(f"{name} is async: {inspect.iscoroutinefunction(value)}")
        for n, (key, param) in enumerate(inspect.signature(value).parameters.items()):
            is_positional = param.kind is param.POSITIONAL_OR_KEYWORD
            position = n if is_positional else param.kind.name
            found.append(f"{name}({key}={param.default!r}) at {position}")
        if hasattr(value, "_fields"):
            found.append(f"{name} unpacks as {value._fields}")
print(json.dumps(found))
"""


def test_every_command_flag_setting_and_public_name_is_still_there(release):
    theirs, ours = (
        set(json.loads(subprocess.check_output([python, "-I", "-c", NAMES])))
        for python in (release.python, sys.executable)
    )
    assert len(theirs) > 200
    assert theirs - ours == set()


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
    release, site, tmp_path
):
    site.now = datetime.now(UTC)
    site.catalogue.garble("party", site.catalogue.live_ids("party")[0])
    theirs = outputs(release.command, site, tmp_path / "theirs")
    assert len(theirs) > 500
    assert theirs - outputs(COMMAND, site, tmp_path / "ours") == set()


def regions_above_features(docs):
    """Towns that were wrongly said to hold a range, a river or the like."""
    found = set()
    for doc in docs.values():
        address = read_title(doc["_label"])
        if doc["type"] != "Place" or address_above(address).local == address.local[1:]:
            continue
        while doc.get("part_of"):
            doc = docs[doc["part_of"][0]["id"]]
            found.add(doc["id"])
    return found


@pytest.mark.parametrize("source", ["made up", "real"])
def test_every_document_keeps_its_id_class_and_paths(
    release, source, request, tmp_path
):
    if source == "real":
        files = sorted(request.getfixturevalue("records_folder").glob("*.jsonl"))
    else:
        entries = (
            entry.text
            for each in made_up(2000).entries.values()
            for entry in each.values()
        )
        (files := [tmp_path / "records.jsonl"])[0].write_bytes(b"\n".join(entries))
    theirs, ours = (
        {doc["id"]: doc for doc in json_lines(run("convert", *files).stdout)}
        for run in (release.cli, cli)
    )
    assert len(theirs) > 3000
    gone = theirs.keys() - ours.keys() - regions_above_features(theirs)
    assert {theirs[uri]["_label"] for uri in gone} <= CORRECTED_DOCUMENTS
    kept = {uri: doc for uri, doc in theirs.items() if uri in ours}
    assert {
        doc["_label"] for uri, doc in kept.items() if doc["type"] != ours[uri]["type"]
    } <= CORRECTED_CLASSES
    for uri, doc in kept.items():
        lost = key_paths(doc) - key_paths(ours[uri])
        if "Date of publication" in str(doc.get("produced_by")):
            # Beside a date of making, that date and its note now stand in the
            # publication alone.
            lost = {
                path
                for path in lost
                if not path.startswith(("/produced_by/part/", "/produced_by/timespan/"))
            }
        if "referred_to_by" in str(doc.get("produced_by")):
            # A place whose note doubts it now stands only in its own part.
            lost = {path for path in lost if "/produced_by/took_place_at" not in path}
        labels = {
            node["_label"]
            for node in walk(doc)
            if isinstance(node, dict) and "_label" in node
        }
        if any(map(names_nobody, labels)):
            # A placeholder is now a note, and no party.
            lost = {path for path in lost if not re.search(A_PARTY, path)}
        if "Possibly" in str(doc.get("attributed_by")):
            # So does a doubted depiction, in its assignment.
            lost = {path for path in lost if not path.startswith("/represents")}
        if CORRECTED_LINKS & labels:
            lost = {path for path in lost if "/equivalent" not in path}
        corrected = CORRECTED_OWN_LINKS.get(doc["_label"])
        if corrected:
            lost = {path for path in lost if not path.startswith(corrected)}
        assert lost == set(), uri
