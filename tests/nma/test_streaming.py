"""ijson parses each page while its chunks arrive."""

import json

import ijson
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvester.nma.bodies import UnreadableBody
from harvester.parsing.streaming import StreamingObject
from tests.nma.test_surrogates import page, read
from tests.support import BASE, by_id, parties


@pytest.fixture
def parts(monkeypatch):
    """What ijson has been given so far."""
    given_parts = []

    class Watched:
        def __init__(self, *arguments, real=ijson.kvitems_coro, **options):
            self._parser = real(*arguments, **options)
            self.close = self._parser.close

        def send(self, part):
            given_parts.append(part)
            self._parser.send(part)

    monkeypatch.setattr(ijson, "kvitems_coro", Watched)
    return given_parts


def test_parsing_keeps_up_with_the_chunks(parts):
    text = page(*['{"id": "1", "title": "Mug"}'] * 100)
    body = StreamingObject()
    for start in range(0, len(text), 1000):
        body.add(text[start : start + 1000])
        assert sum(map(len, parts)) > len(body.text) - 30
    assert body.finish() == json.loads(text)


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


async def test_an_integer_past_64_bits_is_read_as_a_float():
    long = "1" + "0" * 30
    record = f'[{long}, -{long}, "{long}", "\\"{long}", 0.{long}, 1{"0" * 18}]'
    expected = [1e30, -1e30, long, f'"{long}', 0.1, 10**18]
    assert repr((await read(page(record)))["data"]) == repr([expected])
    assert isinstance(await read(page(long, "<map/>")), UnreadableBody)
    assert isinstance(await read(page("1" * 5000)), UnreadableBody)


def test_such_a_record_is_still_published(site):
    site.replica.catalogue = parties(3)
    text = b'{"id": "10002", "type": "party", "name": "Ann", "odd": 1%b}' % (b"0" * 25)
    site.catalogue.put_text("party", "10002", text)
    assert site.harvest(only="party").quarantined == 0
    assert by_id(site.out)[f"{BASE}party/10002"]["_label"] == "Ann"
