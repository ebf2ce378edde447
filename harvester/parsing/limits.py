"""The most that we accept from the API or a file.

Anything inside these limits is harvested in 1 GiB. Real records are a few kB, a few
hundred values and six levels deep. A value takes far more memory than its bytes.

No limit may refuse a record that the museum could really have.
"""

from typing import Any, NamedTuple

import orjson

from harvester.parsing.nesting import LONGEST_KEY, Nesting
from transforms.compact import compact
from transforms.model import RecordRejected


class AnswerLimit(NamedTuple):
    size: int
    """In bytes, after decompression."""
    values: int


SEVERAL_RECORDS = AnswerLimit(size=8 << 20, values=250_000)
"""A larger page is not refused, but read in pieces."""
ONE_RECORD = AnswerLimit(size=32 << 20, values=1_100_000)
"""Room for any record inside the limits below."""

MAX_RECORD_BYTES = 16 << 20
MAX_RECORD_VALUES = 300_000
UNCOUNTED_RECORD_BYTES = 2 << 20
"""A record of up to this size may have any number of values."""
MAX_NESTING = 64
LEVELS_OF_A_PAGE = 2
"""A record lies in the `data` array, which lies in the envelope."""
MAX_RESULTS = 10_000_000

TOO_LARGE = f"it is over the limit of {MAX_RECORD_BYTES >> 20} MiB for a record"
TOO_MANY_VALUES = f"it is over the limit of {MAX_RECORD_VALUES:,} values for a record"
TOO_DEEP = f"it is nested past the limit of {MAX_NESTING} levels"
KEY_TOO_LONG = f"it has a key over the limit of {LONGEST_KEY:,} bytes"
NOT_JSON = "it is not valid JSON"


def fault_in_shape(nesting: Nesting, levels_above: int = 0) -> str | None:
    """`levels_above` is how deep the records lie in the text."""
    if nesting.deepest > MAX_NESTING + levels_above:
        return TOO_DEEP
    if nesting.has_a_long_key:
        return KEY_TOO_LONG
    return None


def as_source(record: Any) -> bytes:
    """The record as JSON. Raises RecordRejected, whose reason never quotes it."""
    try:
        source = compact(orjson.dumps(record))
    except orjson.JSONEncodeError as error:
        if "Recursion" in str(error):
            raise RecordRejected(TOO_DEEP) from None
        raise RecordRejected(f"it is not plain JSON: {error}") from None
    if len(source) > MAX_RECORD_BYTES:
        raise RecordRejected(TOO_LARGE)
    if len(source) > UNCOUNTED_RECORD_BYTES:
        # The mapping splits some text at its semicolons.
        values = Nesting.of(source).values + source.count(b";")
        if values > MAX_RECORD_VALUES:
            raise RecordRejected(TOO_MANY_VALUES)
    return source


def check_shape(source: bytes) -> None:
    """For a record that did not come in a page, whose shape is measured as it comes."""
    fault = fault_in_shape(Nesting.of(source))
    if fault:
        raise RecordRejected(fault)
