"""Records and documents as the store keeps them: one zstd frame each."""

import marshal
from hashlib import sha256
from typing import BinaryIO, NamedTuple

import orjson
import zstandard
from xxhash import xxh3_128_digest


class Codec:
    """Documents are mostly the same boilerplate, so a dictionary halves them. A store keeps its own for life."""

    def __init__(self, dictionary: bytes = b"") -> None:
        self.dictionary = dictionary
        primer = zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT) if dictionary else None
        self.pack = zstandard.ZstdCompressor(level=-3, dict_data=primer, write_checksum=True).compress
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
    """For names that last, such as cursors."""
    return sha256(data).digest()[:16]


def quick_digest(data: bytes) -> bytes:
    """For noticing a change. SHA-256 took a tenth of a harvest."""
    return xxh3_128_digest(data)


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

    def to_bytes(self) -> bytes:
        """For another process of this same Python. Pickling named tuples takes several times as long."""
        records = [(*record[:5], [*map(tuple, record.own)], record.shared) for record in self.records]
        return marshal.dumps((records, [*map(tuple, self.shared.values())], self.rejected))

    @classmethod
    def from_bytes(cls, data: bytes) -> "PackedBatch":
        rows, shared, rejected = marshal.loads(data)
        records = [PackedRecord._make((*row[:5], [*map(PackedDocument._make, row[5])], row[6])) for row in rows]
        return cls(records, {doc[0]: PackedDocument._make(doc) for doc in shared}, rejected)
