"""JSON that is to be kept in memory."""


def compact(written: bytes) -> bytes:
    """A tight copy. orjson's own bytes keep all the spare room that it reserved."""
    return bytes(memoryview(written))
