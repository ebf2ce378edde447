"""Holds the docs to the code."""

import dataclasses
import json
import re
import shlex
import subprocess
import sys

import click
import pytest

import harvester
from harvester.cli import harvest
from harvester.settings import Settings, load_settings
from harvester.settings.loading import PARSERS
from harvester.settings.rules import read_rules
from tests.support import ROOT, manifest
from tests.transforms.test_properties import SAMPLES, leaves, replaced
from transforms import record
from transforms.fields import dimensions, images, pages, roles
from transforms.findings import MEANINGS
from transforms.rules import PLACEMENTS, built_in_rules
from transforms.spelling import fold
from transforms.views import search

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def doc(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def parse(words):
    """Parses a command line as `harvest` would, without running it."""
    command, words = (
        (harvest.commands[words[0]], words[1:])
        if words and words[0] in harvest.commands
        else (harvest, words)
    )
    values, extra, _ = command.make_parser(click.Context(command)).parse_args(
        list(words)
    )
    assert not extra
    return values


@pytest.mark.parametrize("name", ["", *harvest.commands])
def test_every_command_and_option_is_documented(name):
    section = (
        doc("commands").split(f"## harvest {name}".strip() + "\n")[1].split("\n## ")[0]
    )
    options = [
        param
        for param in (harvest.commands[name] if name else harvest).params
        if isinstance(param, click.Option)
    ]
    flags = {
        flag for option in options for flag in (*option.opts, *option.secondary_opts)
    }
    assert flags - {"--out", "--config", "--json"} <= {
        text.split()[0] for text in quoted(section)
    }


def test_every_setting_is_documented_with_its_flag():
    rows = dict(re.findall(r"^\| `(\w+)` \| ?(yes|) \|", doc("settings"), re.MULTILINE))
    assert (
        rows.keys()
        == PARSERS.keys()
        == {field.name for field in dataclasses.fields(Settings)} - {"api_key", "demo"}
    )
    assert {name for name, flag in rows.items() if flag} == {
        param.name for param in harvest.params
    } & PARSERS.keys()


def test_every_name_field_and_code_is_documented(harvested):
    library = {
        text.removeprefix("await ").split("(")[0] for text in quoted(doc("library"))
    }
    assert {*harvester.__all__, *vars(harvester.Summary())} <= library
    assert manifest(harvested.out).keys() <= set(quoted(doc("snapshots")))
    assert set(search.FIELDS) <= set(quoted(doc("search")))
    assert MEANINGS.keys() <= set(quoted(doc("mapping")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_example_commands_parse(page):
    text = page.read_text()
    for target, anchor in re.findall(
        r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', text
    ):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor in [
            h.lower().replace(" ", "-")
            for h in re.findall("^#+ (.*)", path.read_text(), re.M)
        ]
    for line in re.findall(
        r"(?:^|[ /])harvest( .*|)$", "".join(blocks(text, "sh")), re.MULTILINE
    ):
        parse(shlex.split(line.partition(" > ")[0], comments=True))


def test_the_readmes_record_is_what_we_produce():
    before, after = map(json.loads, blocks((ROOT / "README.md").read_text(), "json"))
    assert harvester.transform(before).documents[0] == after
    assert "geonames.org" in str(after)


def test_the_library_example_runs(site, tmp_path, monkeypatch):
    monkeypatch.setenv("HARVEST_API_URL", site.replica.url)
    printed = subprocess.check_output(
        [sys.executable, "-c", *blocks(doc("library"), "python")],
        cwd=tmp_path,
        text=True,
    )
    assert printed.endswith("Place bad-coordinates\n")


def test_the_rules_example_loads(tmp_path):
    (tmp_path / "rules.toml").write_text(*blocks(doc("mapping"), "toml"))
    assert read_rules(tmp_path / "rules.toml").is_picture("Doilies")


FIELD_ROWS = [
    (entity, quoted(fields), quoted(paths.split("(")[0]), crm.split(", "))
    for entity, fields, paths, crm in re.findall(
        r"^\| (\w+): (.*?) \| (.*?) \| (.*?) \|", doc("mapping"), re.MULTILINE
    )
]
MARKERS = {
    "startDate": "1777",
    "endDate": "2077",
    "geo": "-12,123.4567",
    "unitText": "CM",
    "unitTextWeight": "KG",
}


def dotted(path):
    return ".".join(key for key in path if isinstance(key, str))


def test_the_mapping_table_lists_every_field():
    listed = {
        (entity, field) for entity, fields, _, _ in FIELD_ROWS for field in fields
    }
    for entity, fields in record.FIELDS.items():
        assert fields - {"type"} <= {
            field.split(".")[0] for owner, field in listed if owner in (entity, "any")
        }
    nested = {
        **roles.KEYS,
        "hasVersion": images.IMAGE_KEYS,
        "_meta": pages.META_KEYS,
        "seeAlso": pages.LINK_KEYS,
    }
    for parent, keys in (
        nested | {"extent": dimensions.KEYS - {"description"}}
    ).items():
        assert {
            ("object", f"{parent}.{key}")
            for key in keys - {"type", "interactionType", "hasVersion"}
        } <= listed


@pytest.mark.parametrize(
    ("entity", "fields", "paths", "crm"),
    FIELD_ROWS,
    ids=[f"{r[0]}.{r[1][0]}" for r in FIELD_ROWS],
)
def test_each_field_arrives_where_the_mapping_table_says(entity, fields, paths, crm):
    sample = next(each for each in SAMPLES if entity in ("any", each["type"]))
    for field in fields:
        known = [path for path, _ in leaves(sample) if dotted(path) == field]
        parent, _, key = field.rpartition(".")
        marker = MARKERS.get(key, "77712")
        changed = replaced(
            sample,
            known[0] if known else (parent, 0, key) if parent else (key,),
            marker,
        )
        document = harvester.transform(changed, restricted_image_urls=True).documents[0]
        found = [
            dotted(path) + "."
            for path, value in leaves(document)
            if marker.split(",")[-1] in str(value)
        ]
        for path in paths:
            assert any(
                each.startswith(path.replace("/", ".") + ".") for each in found
            ), (field, found)


def test_the_mapping_table_names_the_contexts_properties(linked_art_folder):
    context = json.loads((linked_art_folder / "linked-art.json").read_text())[
        "@context"
    ]
    terms = context | context["HumanMadeObject"]["@context"]
    for _, _, paths, crm in FIELD_ROWS:
        properties = [terms[path.split("/")[0]]["@id"] for path in paths]
        assert [
            iri[4:].split("_")[0] if iri.startswith("crm:") else iri
            for iri in properties
        ] == crm


def test_the_role_table_gives_true_examples():
    rows = re.findall(
        r"^\| `(\w+)` \| ([\w ]+).*? \| .*?`(\w+)`", doc("mapping"), re.MULTILINE
    )
    assert [row[0] for row in rows] == list(PLACEMENTS)
    for placement, role, key in rows:
        assert built_in_rules().placements[fold(role)] == placement
        field = "temporal" if role.startswith("Date") else "spatial"
        documents = harvester.transform(
            {
                "id": 1,
                "type": "object",
                field: [{"id": 2, "title": "1900", "roleName": role}],
            }
        )[0]
        assert any(key in document for document in documents)


def test_the_guides_settings_file_loads(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "harvest.toml").write_text(*blocks(doc("guide"), "toml"))
    settings = load_settings({"config": tmp_path / "harvest.toml"})
    assert (settings.out, len(settings.targets)) == (tmp_path / "nma", 1)
