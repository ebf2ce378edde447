"""Records and documents as the store keeps them: one zstd frame each."""

from collections import Counter
from dataclasses import dataclass, field
from hashlib import sha256
from typing import BinaryIO

import orjson
import zstandard
from xxhash import xxh3_128_digest


class Codec:
    """Documents are mostly the same boilerplate, so a dictionary halves them. A store keeps its own for life."""

    def __init__(self, dictionary: bytes = b"") -> None:
        self.dictionary = dictionary
        primer = zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT) if dictionary else None
        self.pack = zstandard.ZstdCompressor(level=-7, dict_data=primer, write_checksum=True).compress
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


# Rows are plain tuples with bytearrays, which pickle and sqlite3 handle much faster than named tuples with bytes.
DocumentRow = tuple[int, str, bytearray, str, bytearray]
"""Size, type, digest, the places that its record refers to, and its line in a shard."""
RecordRow = tuple[str, bytearray, str, bytearray, bytearray]
"""Id, digest, findings, the ids of the documents that it yields, and its source."""


@dataclass
class PackedBatch:
    records: list[RecordRow] = field(default_factory=list)
    documents: dict[str, DocumentRow] = field(default_factory=dict)
    users: Counter[str] = field(default_factory=Counter)
    """How many of the records yield each shared document."""
    rejected: dict[str, str] = field(default_factory=dict)
    """The reason, by record id."""
