"""Getty's own reader of Linked Art, on the real records."""

import json
import subprocess
from collections import Counter
from pathlib import Path

import harvester
from tests.support import BASE, installed_tool, json_lines

MEASURES = ("length", "height", "width", "depth", "diameter", "weight")


def read(records):
    library = installed_tool("node_modules/@thegetty/linkedart.js/dist/linkedart.js.js")
    lines = "\n".join(
        json.dumps(harvester.transform(record).documents[0]) for record in records
    )
    script = Path(__file__).with_name("read_with_linkedart.mjs")
    return zip(
        records,
        json_lines(
            subprocess.check_output(["node", script, library], input=lines.encode())
        ),
        strict=True,
    )


def made(entries):
    return [
        each
        for each in entries
        if each.get("interactionType") and "restor" not in each.get("roleName", "")
    ]


def test_it_finds_what_each_real_object_has(real_records):
    objects = [
        each
        for each in real_records
        if each["type"] == "object" and "statusCode" not in each.get("_meta", {})
    ]
    # The sample may lack a credit line, so one is added.
    objects.append({**objects[0], "acknowledgement": "Made-up credit"})
    checked = Counter()
    for record, found in read(objects):
        dates = made(record.get("temporal", []))
        unpublished = [
            each
            for each in dates
            if "publication" not in each.get("roleName", "").lower()
        ]
        wanted = {
            "name": [record.get("title", "").strip()],
            "accession": [record.get("identifier")],
            "types": record.get("additionalType", []),
            "makers": [
                f"{BASE}party/{each['id']}"
                for each in made(record.get("creator", []))
                if each.get("id")
            ],
            "dates": [each.get("title") for each in unpublished or dates],
            "dimensions": [
                f"{key.title()}: {value}"
                for key, value in record.get("extent", {}).items()
                if key in MEASURES
            ],
            "materials": [each["title"] for each in record.get("medium", [])],
            "credit": [record.get("acknowledgement")],
            "imageCredits": [
                each.get("rightsTitle", "All rights reserved")
                for each in record.get("hasVersion", [])
            ],
        }
        for key, values in wanted.items():
            text = found[key] if key == "name" else "\n".join(found[key])
            for value in filter(None, values):
                assert value.strip() in text, (record["id"], key)
                checked[key] += 1
    assert checked.keys() == wanted.keys()


def test_it_finds_the_rights_of_every_image(real_records):
    images = [record for record in real_records if record["type"] == "media"]
    assert (
        [len(found["rights"]) for _, found in read(images)] == [1] * len(images) != []
    )
