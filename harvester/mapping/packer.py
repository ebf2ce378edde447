"""Maps source records and packs the results for the store."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import orjson

from harvester.parsing.jsonl import json_line
from harvester.store.packing import (
    Codec,
    DocumentRow,
    PackedBatch,
    RecordRow,
    Rejection,
    hidden_as_text,
    quick_digest,
)
from harvester.system.bugs import Bug
from transforms import hiding
from transforms.compact import compact
from transforms.filled import filled_fields
from transforms.hiding import Hidden
from transforms.linked_art.ids import record_path
from transforms.model import Finding, Json, Mapped, RecordRejected
from transforms.record import map_record
from transforms.rules import Options

# Such a record's lines are packed as they are made, since they may take much memory.
_LARGE_RECORD_BYTES = 1 << 16
_SHARED_CACHE_BYTES = 8 << 20


class _Line(NamedTuple):
    """A document as it will stand in a shard."""

    id: str
    type: str
    text: bytes


class _MappedRecord(NamedTuple):
    id: str
    source: bytes
    own: Iterable[_Line]
    shared: dict[str, Json]
    findings: str
    filled: set[str]
    names: str
    open_images: str
    hidden: str | None


class Packer:
    def __init__(self, options: Options, dictionary: bytes) -> None:
        self._options = options
        self._pack = Codec(dictionary).pack
        self._shared_cache: dict[str, DocumentRow] = {}
        self._room_in_cache = _SHARED_CACHE_BYTES

    def map(
        self,
        entity: str,
        sources: list[tuple[str, bytes]],
        hidden: Mapping[str, Hidden] | None = None,
    ) -> PackedBatch:
        """`hidden` says what to leave out of a record, by its id."""
        batch = PackedBatch()
        records: list[_MappedRecord] = []
        for source_id, source in sources:
            left_out = hidden.get(source_id) if hidden else None
            try:
                records.append(self._map_one(entity, source_id, source, left_out))
            except RecordRejected as error:
                batch.rejected[source_id] = Rejection(str(error), self._pack(source))
            except Exception as error:
                # A bug that one record trips must not cost the night's harvest.
                bug = Bug.of(error)
                reason = f"the mapping failed on it ({bug.name})"
                batch.rejected[source_id] = Rejection(reason, self._pack(source), bug)
            if len(source) >= _LARGE_RECORD_BYTES:
                self._add_all(batch, records)
        # Packing comes apart from mapping, or each would push the other out of the
        # processor's cache.
        self._add_all(batch, records)
        return batch

    def _add_all(self, batch: PackedBatch, records: list[_MappedRecord]) -> None:
        for record in records:
            self._add(batch, record)
        records.clear()

    def _map_one(
        self, entity: str, source_id: str, source: bytes, hidden: Hidden | None
    ) -> _MappedRecord:
        record = orjson.loads(source)
        if not hidden:
            mapped = map_record(record, self._options, entity)
        elif record_path(entity, source_id) in hidden.records:
            mapped = Mapped(own=[], shared={}, findings=[])
        else:
            visible = hiding.without(record, entity, hidden)
            mapped = map_record(visible, self._options, entity)
        lines: Iterable[_Line] = map(_line_of, mapped.own)
        if len(source) < _LARGE_RECORD_BYTES:
            lines = list(lines)
        return _MappedRecord(
            id=source_id,
            source=source,
            own=lines,
            shared=mapped.shared,
            findings=_as_json(mapped.findings),
            filled=filled_fields(record, entity),
            names=" ".join(hiding.named_records(record, entity)),
            open_images=" ".join(hiding.open_images(record, entity)),
            hidden=hidden_as_text(hidden) if hidden else None,
        )

    def _add(self, batch: PackedBatch, record: _MappedRecord) -> None:
        own_ids = []
        for line in record.own:
            batch.documents[line.id] = self._document_row(line)
            own_ids.append(line.id)
        for uri, doc in record.shared.items():
            if uri not in batch.documents:
                batch.documents[uri] = self._shared_row(uri, doc)
        shared_ids = list(record.shared)
        row = RecordRow(
            id=record.id,
            digest=quick_digest(record.source),
            findings=record.findings,
            yields=self._pack(orjson.dumps([list(dict.fromkeys(own_ids)), shared_ids])),
            source=self._pack(record.source),
            names=record.names,
            open_images=record.open_images,
            hidden=record.hidden,
        )
        batch.records.append(row)
        batch.users.update(shared_ids)
        batch.filled.update(record.filled)

    def _document_row(self, line: _Line) -> DocumentRow:
        return DocumentRow(
            size=len(line.text),
            type=line.type,
            digest=quick_digest(line.text),
            body=self._pack(line.text),
        )

    def _shared_row(self, uri: str, doc: Json) -> DocumentRow:
        """A shared document's content follows from its id, so its row can be cached."""
        if uri in self._shared_cache:
            return self._shared_cache[uri]
        row = self._document_row(_line_of(doc))
        if row.size <= self._room_in_cache:
            self._room_in_cache -= row.size
            self._shared_cache[uri] = row
        return row


def _line_of(doc: Json) -> _Line:
    return _Line(id=doc["id"], type=doc["type"], text=compact(json_line(doc)))


def _as_json(findings: list[Finding]) -> str:
    """Empty if there are none."""
    if not findings:
        return ""
    return orjson.dumps([tuple(finding) for finding in findings]).decode()


def mapping_function(options: Options, dictionary: bytes) -> Callable[..., PackedBatch]:
    """Sets a worker up. It is here, so that a worker imports no more than it needs."""
    return Packer(options, dictionary).map
