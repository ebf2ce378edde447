"""Stored records are mapped again only if MAPPING_VERSION goes up with the output."""

from hashlib import sha256

import orjson

from harvester.replica.made_up import MadeUpMuseum
from tests.support import ROOT
from tests.transforms.test_properties import SAMPLES, leaves, replaced
from transforms.model import MAPPING_VERSION, RecordRejected
from transforms.record import map_record
from transforms.rules import Options, built_in_rules

# A line that has been released never changes. Raise the version, and add a line.
DIGESTS = {
    4: {
        "made-up input": "4382a7d7d3d9",
        "made up": "9eaeaa285a18",
        "tables": "915f79d7d4e0",
        "real": "d12b4b742856",
    },
    6: {
        "made-up input": "4382a7d7d3d9",
        "made up": "29d7c7ecf4ef",
        "tables": "53feb9fda437",
        "real": "becbda140f7c",
    },
}
ADVICE = "The mapping's output has changed. Raise MAPPING_VERSION, and add its digests."
ODD_VALUES = ["", "Unknown", "1888", "2992-02-30", "a; b", "-35.3,149.13", 7, 2.5, None]


def digest(values):
    whole = sha256()
    for value in values:
        whole.update(orjson.dumps(value))
    return whole.hexdigest()[:12]


def outputs(records):
    options = Options(built_in_rules())
    for record in records:
        try:
            mapped = map_record(record, options)
        except RecordRejected:
            yield None
        else:
            yield [mapped.documents(), [tuple(each) for each in mapped.findings]]


def made_up_records():
    yield from MadeUpMuseum(300, seed=1).records()
    for sample in SAMPLES:
        for path, _ in leaves(sample):
            for value in ODD_VALUES:
                yield replaced(sample, path, value)


def test_made_up_records_map_as_this_version_did():
    records = list(made_up_records())
    expected = DIGESTS[MAPPING_VERSION]
    assert digest(records) == expected["made-up input"], (
        "The records have changed. Renew both digests before you change the mapping."
    )
    assert digest(outputs(records)) == expected["made up"], ADVICE


def test_the_tables_are_those_of_this_version():
    folder = ROOT / "transforms" / "tables"
    rows = [
        line
        for path in sorted([*folder.rglob("*.tsv"), *folder.rglob("*.toml")])
        for line in path.read_text().splitlines()
        if line and not line.startswith("#")
    ]
    assert digest(rows) == DIGESTS[MAPPING_VERSION]["tables"], ADVICE


def test_real_records_map_as_this_version_did(real_records):
    assert digest(outputs(real_records)) == DIGESTS[MAPPING_VERSION]["real"], ADVICE
