"""JSON that is to be kept in memory."""


def compact(written: bytes) -> bytes:
    """A copy of what orjson wrote, whose own bytes keep the many times larger room that it reserved for them."""
    return bytes(memoryview(written))
