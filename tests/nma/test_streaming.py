"""ijson parses each page while its chunks arrive."""

import json

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvester.nma.bodies import read_body
from harvester.parsing import limits
from harvester.parsing.streaming import StreamingObject
from tests.nma.test_surrogates import page, read
from tests.support import parties

pytestmark = pytest.mark.usefixtures("either_ijson")


@pytest.fixture
def parts(monkeypatch):
    """What ijson has been given so far."""
    given_parts = []

    async def watched(body, size, real=StreamingObject.read):
        given_parts.append(await real(body, size))
        return given_parts[-1]

    monkeypatch.setattr(StreamingObject, "read", watched)
    return given_parts


async def test_parsing_keeps_up_with_the_chunks(parts):
    text = page(*['{"id": "1", "title": "Mug"}'] * 100)

    async def chunks():
        for start in range(0, len(text), 1000):
            assert sum(map(len, parts)) > start - 30
            yield text[start : start + 1000]

    assert await read_body(chunks()) == json.loads(text)


def test_an_ordinary_harvest_gives_ijson_every_page(site, parts):
    summary = site.harvest()
    assert b"".join(parts).count(b'"results"') == summary.requests


async def test_a_long_string_is_given_in_few_parts(parts):
    text = page('"' + "a, " * 1_000_000 + '"')
    assert await read(text, chunk_size=4096) == json.loads(text)
    assert len(parts) < 40


values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63) + 1, 2**63 - 1)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@given(values, st.booleans(), st.integers(1, 20))
async def test_any_value_reads_the_same_however_it_is_split(value, escapes, chunk_size):
    text = page(json.dumps(value, ensure_ascii=escapes))
    assert orjson.dumps(await read(text, chunk_size)) == orjson.dumps(
        orjson.loads(text)
    )


@pytest.mark.parametrize("chunk_size", [1, 7, 1000, 1 << 16])
@pytest.mark.parametrize("filler", ["kk", "  ", '\\"', "\\\\"])
async def test_only_a_key_is_held_to_1000_bytes(filler, chunk_size):
    longest = filler * 500
    record = f'{{"id": "7", "{longest}" : "{longest * 3}", "KEY"{" " * 1500}: 1}}'
    assert isinstance(await read(page(record), chunk_size), dict)
    refused = await read(page(record.replace("KEY", longest + "k")), chunk_size)
    assert (refused.first_id, refused.reason) == ("7", limits.KEY_TOO_LONG)


FAULTS = {
    "a raw tab": '"a\tb"',
    "a bad escape": '"a\\qb"',
    "a long integer": "1" * 25,
    "a longer one": "1" * 5000,
    "one before an endless string": "1" * 25 + ', "' + '\\"' * 25_000,
    "a long key": '{"' + "k" * 2000 + '": 1}',
    "deep nesting": "[" * 5000 + "]" * 5000,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_costs_only_its_own_record(site, fault):
    site.replica.catalogue = parties(3)
    text = f'{{"id": "10002", "type": "party", "odd": {FAULTS[fault]}}}'
    site.catalogue.put_text("party", "10002", text.encode())
    summary = site.harvest(only="party")
    assert (summary.exit_code, summary.documents, summary.quarantined) == (0, 2, 1)
