"""A lone surrogate becomes one question mark, and no other character changes."""

import json
import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from harvester.nma.bodies import read_body
from tests.support import BASE, by_id, parties

pytestmark = pytest.mark.usefixtures("either_ijson")

SPELLINGS = [
    (r"Caf\ud83d\u00e9", "Caf?é"),
    (r"a\ud83db", "a?b"),
    (r"a\ud83d", "a?"),
    (r"a\udce9b", "a?b"),
    (r"\ud83d\n", "?\n"),
    (r"\ud83d\"", '?"'),
    (r"\udce9\ud83d", "??"),
    (r"\ud83d\ud83d\udce9\udce9", "?📩?"),
    (r"\uD83D\uDCE9 \uDBFF", "📩 ?"),
    (r"\\ud83d", r"\ud83d"),
    (r"\\\ud83d", "\\?"),
    (r"\\ud83d\udce9", r"\ud83d?"),
    (r"\ud83d\\udce9", r"?\udce9"),
    (r"\ud7ff\ue000", "\ud7ff\ue000"),
]
OVER_A_MEBIBYTE = "x" * (1 << 20)


def page(*records):
    return f'{{"data": [{", ".join(records)}], "meta": {{"results": 3}}}}'.encode()


async def read(text, chunk_size=1 << 16):
    async def chunks():
        for start in range(0, len(text), chunk_size):
            yield text[start : start + chunk_size]

    return await read_body(chunks())


def as_python_reads(spelling):
    """The standard library joins real pairs, and leaves lone surrogates as they are."""
    return re.sub("[\ud800-\udfff]", "?", json.loads(f'"{spelling}"'))


def escapes(first, last):
    forms = st.sampled_from([r"\u{:04x}", r"\u{:04X}"])
    return st.builds(str.format, forms, st.integers(first, last))


spellings = st.lists(
    st.one_of(
        escapes(0xD800, 0xDBFF),
        escapes(0xDC00, 0xDFFF),
        escapes(0, 0xFFFF),
        st.sampled_from([r"\\", r"\"", r"\n", r"\/", "ud83d", "udce9", "é", "📩", "?"]),
    ),
    max_size=8,
).map("".join)


@settings(max_examples=400)
@given(key=spellings, value=spellings, chunk_size=st.integers(1, 40))
@example(key=r"\ud83d\u0000", value=r"\u0000\udce9\u0000", chunk_size=1)
@pytest.mark.slow
async def test_any_string_reads_as_in_the_standard_library(key, value, chunk_size):
    record = f'{{"{key}": "{value}"}}'
    expected = {as_python_reads(key): as_python_reads(value)}
    valid = await read(page(record), chunk_size)
    assert valid["data"] == [expected]


@pytest.mark.parametrize(("spelling", "expected"), SPELLINGS)
async def test_a_large_page_reads_as_a_small_one(spelling, expected):
    record = f'{{"{spelling}": "{spelling}"}}'
    small = await read(page(record), chunk_size=1)
    assert small["data"] == [{expected: expected}]
    large = await read(page(record, f'"{OVER_A_MEBIBYTE}"'))
    assert large["data"] == [{expected: expected}, OVER_A_MEBIBYTE]


@pytest.mark.parametrize("page_is_invalid", [False, True])
def test_a_record_with_lone_surrogates_is_published(site, page_is_invalid):
    site.replica.catalogue = parties(10)
    record = rb'{"id": "10002", "type": "party", "name": "Caf\ud83d\u00e9 \udce9"}'
    site.catalogue.put_text("party", "10002", record)
    if page_is_invalid:
        site.catalogue.garble("party", "10016")
    summary = site.harvest(only="party")
    assert summary.quarantined == (1 if page_is_invalid else 0)
    assert by_id(site.out)[BASE + "party/10002"]["_label"] == "Caf?é ?"
