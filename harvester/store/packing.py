"""Records and documents as the store keeps them: one zstd frame each."""

import threading
from hashlib import sha256
from typing import NamedTuple

import zstandard


class _Codecs(threading.local):
    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1, write_checksum=True).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_codecs = _Codecs()


def pack(data: bytes) -> bytes:
    return _codecs.compress(data)


def unpack(frame: bytes) -> bytes:
    return _codecs.decompress(frame)


def digest(data: bytes) -> bytes:
    return sha256(data).digest()[:16]


class PackedDocument(NamedTuple):
    id: str
    size: int
    type: str
    digest: bytes
    places: str | None
    """The record ids of the places that it refers to, separated by spaces."""
    body: bytes
    """Its line in a shard, newline included."""


class PackedRecord(NamedTuple):
    id: str
    digest: bytes
    findings: str | None
    yields: bytes
    source: bytes
    own: list[PackedDocument]
    shared: list[str]


class PackedBatch(NamedTuple):
    records: list[PackedRecord]
    shared: dict[str, PackedDocument]
    rejected: dict[str, str]
    """The reason, by record id."""
