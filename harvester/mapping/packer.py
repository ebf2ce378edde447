"""Maps source records and packs the results for the store."""

from collections.abc import Callable

import orjson

from harvester.parsing.jsonl import json_line
from harvester.store.packing import (
    Codec,
    DocumentRow,
    PackedBatch,
    RecordRow,
    Rejection,
    quick_digest,
)
from harvester.system.bugs import Bug
from transforms.filled import filled_fields
from transforms.model import Finding, Json, RecordRejected
from transforms.record import map_record
from transforms.rules import Options

_SHARED_CACHE_BYTES = 8 << 20
# The store notes these documents' places, so that indexes can follow a place's edits.
_TYPES_WITH_PLACES = ("HumanMadeObject", "VisualItem")


class Packer:
    def __init__(self, options: Options, dictionary: bytes) -> None:
        self._options = options
        self._pack = Codec(dictionary).pack
        self._shared_cache: dict[str, DocumentRow] = {}
        self._room_in_cache = _SHARED_CACHE_BYTES

    def map(self, entity: str, sources: list[tuple[str, bytes]]) -> PackedBatch:
        batch = PackedBatch()
        for source_id, source in sources:
            try:
                self._add(batch, entity, source_id, source)
            except RecordRejected as error:
                batch.rejected[source_id] = Rejection(str(error), self._pack(source))
            except Exception as error:
                # A bug that one record trips must not cost the night's harvest.
                bug = Bug.of(error)
                reason = f"the mapping failed on it ({bug.name})"
                batch.rejected[source_id] = Rejection(reason, self._pack(source), bug)
        return batch

    def _add(
        self, batch: PackedBatch, entity: str, source_id: str, source: bytes
    ) -> None:
        record = orjson.loads(source)
        mapped = map_record(record, self._options, entity)
        filled = filled_fields(record, entity)
        places = " ".join(sorted(mapped.places))
        own = {doc["id"]: self._document_row(doc, places) for doc in mapped.own}
        shared = {uri: self._shared_row(uri, doc) for uri, doc in mapped.shared.items()}
        row = RecordRow(
            id=source_id,
            digest=quick_digest(source),
            findings=_as_json(mapped.findings),
            yields=self._pack(orjson.dumps([list(own), list(shared)])),
            source=self._pack(source),
        )

        # Whatever can fail came first, so a rejected record leaves nothing here.
        batch.records.append(row)
        batch.documents.update(own)
        batch.documents.update(shared)
        batch.users.update(shared.keys())
        batch.filled.update(filled)

    def _document_row(self, doc: Json, places: str = "") -> DocumentRow:
        line = json_line(doc)
        return DocumentRow(
            size=len(line),
            type=doc["type"],
            digest=quick_digest(line),
            places=places if doc["type"] in _TYPES_WITH_PLACES else "",
            body=self._pack(line),
        )

    def _shared_row(self, uri: str, doc: Json) -> DocumentRow:
        """A shared document's content follows from its id, so its row can be cached."""
        if uri in self._shared_cache:
            return self._shared_cache[uri]
        row = self._document_row(doc)
        if row.size <= self._room_in_cache:
            self._room_in_cache -= row.size
            self._shared_cache[uri] = row
        return row


def _as_json(findings: list[Finding]) -> str:
    """Empty if there are none."""
    if not findings:
        return ""
    return orjson.dumps([tuple(finding) for finding in findings]).decode()


def mapping_function(
    options: Options, dictionary: bytes
) -> Callable[[str, list[tuple[str, bytes]]], PackedBatch]:
    """Sets a worker up. It is here, so that a worker imports no more than it needs."""
    return Packer(options, dictionary).map
