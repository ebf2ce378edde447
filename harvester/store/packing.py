"""Records and documents as the store keeps them: one zstd frame each."""

from hashlib import sha256
from typing import BinaryIO, NamedTuple

import orjson
import zstandard


class Codec:
    """Documents are mostly the same boilerplate, so a dictionary halves them. A store keeps its own for life."""

    def __init__(self, dictionary: bytes = b"") -> None:
        self.dictionary = dictionary
        primer = zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT) if dictionary else None
        self.pack = zstandard.ZstdCompressor(level=-1, dict_data=primer, write_checksum=True).compress
        self._decompressor = zstandard.ZstdDecompressor(primer)
        self.unpack = self._decompressor.decompress

    def reader(self, frames: bytearray) -> BinaryIO:
        """Unpacks frames laid end to end. A codec serves one thread at a time."""
        return self._decompressor.stream_reader(frames, read_across_frames=True)


def new_dictionary() -> bytes:
    """From a made-up record, because a real one could be withdrawn."""
    from harvester.store.specimen import SPECIMEN
    from transforms.record import map_record
    from transforms.rules import Options, built_in_rules

    options = Options(built_in_rules())
    media = map_record({**SPECIMEN["hasVersion"][0], "isVersionOf": [{"id": "1"}]}, options, "media")
    person = map_record({"id": "2", "givenName": "A", "familyName": "B", "gender": "male"}, options, "party")
    return b"".join(map(orjson.dumps, (SPECIMEN, *person.own, *media.own, *map_record(SPECIMEN, options).own)))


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
