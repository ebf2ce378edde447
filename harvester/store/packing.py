"""Records and documents as the store keeps them: one zstd frame each."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any, BinaryIO, NamedTuple

import orjson
import zstandard
from xxhash import xxh3_128_digest

from harvester.system.bugs import Bug
from transforms.hiding import Hidden

# Nearly zstd's fastest. Its own choices for that level suit larger inputs than ours.
_COMPRESSION = zstandard.ZstdCompressionParameters.from_level(
    -4,
    window_log=17,
    hash_log=14,
    min_match=7,
    write_checksum=True,
    write_content_size=True,
)
_SAMPLE_BYTES = 1500
_TRAINED_BYTES = 1024
# A damaged length can ask for any amount of memory.
UNPACKING_ERRORS = (
    zstandard.ZstdError,
    TypeError,
    ValueError,
    MemoryError,
    OverflowError,
)


class Codec:
    """Documents are mostly the same boilerplate, so a dictionary halves them.

    A store keeps its own dictionary for life.
    """

    def __init__(self, dictionary: bytes = b"") -> None:
        self.dictionary = dictionary
        self._loaded = zstandard.ZstdCompressionDict(dictionary) if dictionary else None
        self._decompressor = zstandard.ZstdDecompressor(self._loaded)
        self.unpack = self._decompressor.decompress

    @cached_property
    def pack(self) -> Callable[[bytes], bytes]:
        """The compressor is made on first use, since most codecs only read."""
        if self._loaded:
            self._loaded.precompute_compress(compression_params=_COMPRESSION)
        compressor = zstandard.ZstdCompressor(
            compression_params=_COMPRESSION, dict_data=self._loaded
        )
        return compressor.compress

    def reader(self, frames: bytearray) -> BinaryIO:
        """Unpacks frames laid end to end. A codec serves one thread at a time."""
        return self._decompressor.stream_reader(frames, read_across_frames=True)


def new_dictionary() -> bytes:
    text = _typical_text()
    starts = range(0, len(text), _SAMPLE_BYTES)
    samples = [text[start : start + _SAMPLE_BYTES] for start in starts]
    # Training adds coding tables, which would otherwise be built for every frame.
    trained = zstandard.train_dictionary(_TRAINED_BYTES, [*samples], k=200, d=8)
    # A zstd dictionary ends with free text, so more can be added.
    return trained.as_bytes() + text


def _typical_text() -> bytes:
    """A record and its documents: made up, because a real one could be withdrawn."""
    from harvester.store.specimen import SPECIMEN
    from transforms.record import map_record
    from transforms.rules import Options, built_in_rules

    options = Options(built_in_rules())
    person = {"id": "2", "givenName": "A", "familyName": "B", "gender": "male"}
    media = {**SPECIMEN["hasVersion"][0], "isVersionOf": [{"id": "1"}]}
    examples = [
        SPECIMEN,
        *map_record(person, options, "party").own,
        *map_record(media, options, "media").own,
        *map_record(SPECIMEN, options).own,
    ]
    return b"".join(map(orjson.dumps, examples))


def digest(data: bytes) -> bytes:
    """For names that last, such as cursors."""
    return sha256(data).digest()[:16]


def quick_digest(data: bytes) -> bytes:
    """For noticing a change. SHA-256 took a tenth of a harvest."""
    return xxh3_128_digest(data)


class DocumentRow(NamedTuple):
    size: int
    """The length of its line in a shard."""
    type: str
    digest: bytes
    body: bytes
    """Its line in a shard, packed."""


class RecordRow(NamedTuple):
    id: str
    digest: bytes
    findings: str
    """JSON, or empty if there are none."""
    yields: bytes
    """Two JSON lists, packed: the ids of its own documents, and of its shared ones."""
    source: bytes
    """Packed."""
    names: str
    """The paths of the records that it names, with spaces between."""
    open_images: str
    """Those of the images to which it gives an open licence."""
    hidden: str | None
    """What its documents were made without, as `hidden_as_text` gives it."""


def hidden_as_text(hidden: Hidden) -> str | None:
    if not hidden.records and not hidden.images:
        return None
    return orjson.dumps([sorted(hidden.records), sorted(hidden.images)]).decode()


def hidden_from_text(text: str | None) -> Hidden:
    records, images = orjson.loads(text or "[[], []]")
    return Hidden(records=set(records), images=set(images))


class Rejection(NamedTuple):
    reason: str
    source: bytes
    """Packed."""
    bug: Bug | None = None
    """If the mapping did not mean to reject the record."""


@dataclass
class PackedBatch:
    records: list[RecordRow] = field(default_factory=list)
    documents: dict[str, DocumentRow] = field(default_factory=dict)
    users: Counter[str] = field(default_factory=Counter)
    """How many of the records yield each shared document."""
    filled: Counter[str] = field(default_factory=Counter)
    """How many of the records say something in each field."""
    rejected: dict[str, Rejection] = field(default_factory=dict)
    """By record id."""

    # A worker's batch is pickled, and plain tuples pickle three times as fast as
    # named ones. So rows travel without their names.
    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        state["records"] = [tuple(row) for row in self.records]
        state["documents"] = {uri: tuple(row) for uri, row in self.documents.items()}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.records = [RecordRow._make(row) for row in state["records"]]
        self.documents = {
            uri: DocumentRow._make(row) for uri, row in state["documents"].items()
        }
