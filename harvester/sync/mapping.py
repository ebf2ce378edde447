"""Maps source records and packs the results for the store. Run as a module, it is a worker process."""

import pickle
import re
import sys
from functools import lru_cache

import orjson

from harvester.store.packing import PackedBatch, PackedDocument, PackedRecord, digest, pack
from transforms.model import Json, RecordRejected
from transforms.record import map_record
from transforms.rules import Options

LENGTH_BYTES = 8
_PLACE = re.compile(rb'/place/([^"/]+)","type":"Place"')


def map_batch(options: Options, entity: str, sources: list[tuple[str, bytes]]) -> PackedBatch:
    batch = PackedBatch([], {}, {})
    for source_id, source in sources:
        try:
            mapped = map_record(orjson.loads(source), options, entity)
            own = [_pack_document(doc["id"], doc["type"], _line(doc)) for doc in mapped.own]
        except RecordRejected as error:
            batch.rejected[source_id] = str(error)
            continue
        except Exception as error:
            # A bug that one record trips must not cost the night's harvest. The message might quote the record.
            batch.rejected[source_id] = f"the mapping failed on it ({type(error).__name__})"
            continue
        for doc in mapped.shared:
            if doc["id"] not in batch.shared:
                batch.shared[doc["id"]] = _pack_shared(doc["id"], doc["type"], _line(doc))
        shared = [doc["id"] for doc in mapped.shared]
        findings = orjson.dumps(list(map(tuple, mapped.findings))).decode() if mapped.findings else None
        yields = pack(orjson.dumps([[doc.id for doc in own], shared]))
        batch.records.append(PackedRecord(source_id, digest(source), findings, yields, pack(source), own, shared))
    return batch


def _line(doc: Json) -> bytes:
    return orjson.dumps(doc, option=orjson.OPT_APPEND_NEWLINE)


def _pack_document(uri: str, of_class: str, line: bytes) -> PackedDocument:
    places = b" ".join(_PLACE.findall(line)).decode() if of_class in ("HumanMadeObject", "VisualItem") else ""
    return PackedDocument(uri, len(line), of_class, digest(line), places or None, pack(line))


_pack_shared = lru_cache(maxsize=2048)(_pack_document)


def _serve() -> None:
    """Answers jobs until the pipe closes, which it does however the parent ends."""
    # Unbuffered, so that nothing is left to flush into a broken pipe at exit.
    with open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as answers:
        try:
            options = pickle.load(sys.stdin.buffer)
            while True:
                answer = pickle.dumps(map_batch(options, *pickle.load(sys.stdin.buffer)))
                answers.write(len(answer).to_bytes(LENGTH_BYTES) + answer)
        except (EOFError, pickle.UnpicklingError, BrokenPipeError):
            return


if __name__ == "__main__":
    _serve()
