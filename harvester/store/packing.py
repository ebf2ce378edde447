"""Records and documents as the store keeps them: one zstd frame each."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import BinaryIO

import orjson
import zstandard
from xxhash import xxh3_128_digest

# Nearly zstd's fastest. Its own choices for that level suit larger inputs than ours.
_COMPRESSION = zstandard.ZstdCompressionParameters.from_level(
    -4,
    window_log=17,
    hash_log=14,
    min_match=7,
    write_checksum=True,
    write_content_size=True,
)
_SAMPLE_BYTES, _TRAINED_BYTES = 1500, 1024


class Codec:
    """Documents are mostly the same boilerplate, so a dictionary halves them. A store keeps its own for life."""

    def __init__(self, dictionary: bytes = b"") -> None:
        self.dictionary = dictionary
        self._primer = zstandard.ZstdCompressionDict(dictionary) if dictionary else None
        self._decompressor = zstandard.ZstdDecompressor(self._primer)
        self.unpack = self._decompressor.decompress

    @cached_property
    def pack(self) -> Callable[[bytes], bytes]:
        """Made on first use, since most codecs only read."""
        if self._primer:
            self._primer.precompute_compress(compression_params=_COMPRESSION)
        return zstandard.ZstdCompressor(
            compression_params=_COMPRESSION, dict_data=self._primer
        ).compress

    def reader(self, frames: bytearray) -> BinaryIO:
        """Unpacks frames laid end to end. A codec serves one thread at a time."""
        return self._decompressor.stream_reader(frames, read_across_frames=True)


def new_dictionary() -> bytes:
    """From a made-up record, because a real one could be withdrawn."""
    from harvester.store.specimen import SPECIMEN
    from transforms.record import map_record
    from transforms.rules import Options, built_in_rules

    options = Options(built_in_rules())
    media = map_record(
        {**SPECIMEN["hasVersion"][0], "isVersionOf": [{"id": "1"}]}, options, "media"
    )
    person = map_record(
        {"id": "2", "givenName": "A", "familyName": "B", "gender": "male"},
        options,
        "party",
    )
    text = b"".join(
        map(
            orjson.dumps,
            (SPECIMEN, *person.own, *media.own, *map_record(SPECIMEN, options).own),
        )
    )
    # Training adds coding tables, which would otherwise be built for every frame. A dictionary ends with free text.
    samples = [
        text[start : start + _SAMPLE_BYTES]
        for start in range(0, len(text), _SAMPLE_BYTES)
    ]
    return (
        zstandard.train_dictionary(_TRAINED_BYTES, [*samples], k=200, d=8).as_bytes()
        + text
    )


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
