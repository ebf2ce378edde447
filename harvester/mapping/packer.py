"""Maps source records and packs the results for the store. Run as a module, it is a worker process."""

import fcntl
import gc
import os
import pickle
import re
import sys
from contextlib import suppress

import orjson

from harvester.mapping.limited import map_within_limits
from harvester.parsing.jsonl import json_line
from harvester.store.packing import Codec, PackedBatch, PackedDocument, PackedRecord, quick_digest
from transforms.model import Json, RecordRejected
from transforms.rules import Options

LENGTH_BYTES = 8
PIPE_BYTES = 1 << 20
_SHARED_BYTES_KEPT = 8 << 20
_PLACE = re.compile(rb'/place/([^"/]+)","type":"Place"')


class Packer:
    def __init__(self, options: Options, dictionary: bytes) -> None:
        self._options = options
        self._pack = Codec(dictionary).pack
        # A shared document's content follows from its id, so it is packed once while there is room.
        self._shared: dict[str, PackedDocument] = {}
        self._room = _SHARED_BYTES_KEPT

    def map(self, entity: str, sources: list[tuple[str, bytes]]) -> PackedBatch:
        batch = PackedBatch([], {}, {})
        for source_id, source in sources:
            try:
                batch.records.append(self._record(entity, source_id, source, batch.shared))
            except RecordRejected as error:
                batch.rejected[source_id] = str(error)
            except Exception as error:
                # A bug that one record trips must not cost the night's harvest. The message might quote the record.
                batch.rejected[source_id] = f"the mapping failed on it ({type(error).__name__})"
        return batch

    def _record(self, entity: str, source_id: str, source: bytes, shared: dict[str, PackedDocument]) -> PackedRecord:
        mapped = map_within_limits(orjson.loads(source), self._options, entity)
        own, uses = [self._document(doc) for doc in mapped.own], [doc["id"] for doc in mapped.shared]
        # The report shows one example of each code.
        examples = {finding.code: tuple(finding) for finding in mapped.findings}
        findings = orjson.dumps(list(examples.values())).decode() if examples else None
        for doc in mapped.shared:
            shared[doc["id"]] = self._shared.get(doc["id"]) or self._keep(self._document(doc))
        yields = self._pack(orjson.dumps([[doc.id for doc in own], uses]))
        return PackedRecord(source_id, quick_digest(source), findings, yields, self._pack(source), own, uses)

    def _keep(self, doc: PackedDocument) -> PackedDocument:
        if doc.size <= self._room:
            self._room -= doc.size
            self._shared[doc.id] = doc
        return doc

    def _document(self, doc: Json) -> PackedDocument:
        line = json_line(doc)
        places = _PLACE.findall(line) if doc["type"] in ("HumanMadeObject", "VisualItem") else []
        linked = b" ".join(places).decode() or None
        return PackedDocument(doc["id"], len(line), doc["type"], quick_digest(line), linked, self._pack(line))


def _serve() -> None:
    """Answers jobs until the pipe closes, which it does however the parent ends."""
    # Documents hold no cycles, so the collector would only walk them in vain.
    gc.set_threshold(100_000)
    # A pipe that holds a whole job or answer saves waiting on the parent. Only Linux has them, and it may say no.
    with suppress(AttributeError, OSError):
        for stream in (sys.stdin, sys.stdout):
            fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    try:
        with os.fdopen(sys.stdout.fileno(), "wb") as answers:
            packer = Packer(*pickle.load(sys.stdin.buffer))
            while True:
                answer = packer.map(*pickle.load(sys.stdin.buffer)).to_bytes()
                answers.write(len(answer).to_bytes(LENGTH_BYTES) + answer)
                answers.flush()
    except (EOFError, pickle.UnpicklingError, BrokenPipeError):
        return


if __name__ == "__main__":
    _serve()
