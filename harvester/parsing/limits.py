"""The most that we accept from the API or a file. Real records are a few kB and six levels deep."""

MAX_PAGE_BYTES = 32 << 20
"""After decompression."""
MAX_PAGE_BRACKETS = 1_000_000
MAX_RECORD_BYTES = 2 << 20
MAX_NESTING = 64
MAX_RESULTS = 10_000_000

TOO_LARGE = f"it is over the limit of {MAX_RECORD_BYTES >> 20} MiB for a record"
TOO_DEEP = f"it is nested past the limit of {MAX_NESTING} levels"
