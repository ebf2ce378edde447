"""The most that we accept from the API or a file. Anything inside these limits is harvested in 400 MiB.

Real records are a few kB, a few hundred values and six levels deep. A value takes far more memory than its bytes.
"""

from harvester.parsing.nesting import Nesting

MAX_PAGE_BYTES = 8 << 20
"""After decompression."""
MAX_PAGE_VALUES = 250_000
MAX_RECORD_BYTES = 2 << 20
MAX_RECORD_VALUES = 30_000
MAX_RECORD_DOCUMENTS = 250
MAX_NESTING = 64
MAX_RESULTS = 10_000_000

TOO_LARGE = f"it is over the limit of {MAX_RECORD_BYTES >> 20} MiB for a record"
TOO_MANY_VALUES = f"it is over the limit of {MAX_RECORD_VALUES:,} values for a record"
TOO_MANY_DOCUMENTS = f"it is over the limit of {MAX_RECORD_DOCUMENTS} terms and events for a record"
TOO_DEEP = f"it is nested past the limit of {MAX_NESTING} levels"


def oversize(record: bytes) -> str | None:
    """Why the record is too large, if it is."""
    if len(record) <= MAX_RECORD_VALUES:
        return None
    if len(record) > MAX_RECORD_BYTES:
        return TOO_LARGE
    # The mapping splits some text at its semicolons.
    return TOO_MANY_VALUES if Nesting.of(record).values + record.count(b";") > MAX_RECORD_VALUES else None
