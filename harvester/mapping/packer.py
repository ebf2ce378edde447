"""Maps source records and packs the results for the store."""

import orjson

from harvester.mapping.limited import map_within_limits
from harvester.parsing.jsonl import json_line
from harvester.store.packing import Codec, DocumentRow, PackedBatch, quick_digest
from transforms.model import Finding, Json, Mapped, RecordRejected
from transforms.rules import Options

_SHARED_BYTES_KEPT = 8 << 20
_PENDING_BYTES = 1 << 19
_SHOW_PLACES = ("HumanMadeObject", "VisualItem")


class _Pending:
    """Mapped records that wait to be compressed, which is faster when no mapping comes between."""

    def __init__(self) -> None:
        self.records: list[tuple[str, str, bytes, bytes]] = []
        self.documents: list[tuple[str, str, str, bytes]] = []
        self.shared: dict[str, Json] = {}
        self.uses: list[str] = []
        self.size = 0

    def add(self, source_id: str, source: bytes, mapped: Mapped) -> None:
        places, uses, lines = (
            " ".join(sorted(mapped.places)),
            list(mapped.shared),
            [*map(json_line, mapped.own)],
        )
        yields = orjson.dumps([[doc["id"] for doc in mapped.own], uses])
        # Whatever can fail comes first, so that a rejected record leaves no document behind.
        self.records.append(
            (
                source_id,
                _examples(mapped.findings) if mapped.findings else "",
                yields,
                source,
            )
        )
        for doc, line in zip(mapped.own, lines, strict=True):
            self.documents.append(
                (
                    doc["id"],
                    doc["type"],
                    places if doc["type"] in _SHOW_PLACES else "",
                    line,
                )
            )
            self.size += len(line)
        self.shared |= mapped.shared
        self.uses += uses


class Packer:
    def __init__(self, options: Options, dictionary: bytes) -> None:
        self._options = options
        self._pack = Codec(dictionary).pack
        # A shared document's content follows from its id, so it is packed once while there is room.
        self._shared: dict[str, DocumentRow] = {}
        self._room = _SHARED_BYTES_KEPT

    def map(self, entity: str, sources: list[tuple[str, bytes]]) -> PackedBatch:
        batch, pending = PackedBatch(), _Pending()
        for source_id, source in sources:
            try:
                pending.add(
                    source_id,
                    source,
                    map_within_limits(orjson.loads(source), self._options, entity),
                )
            except RecordRejected as error:
                batch.rejected[source_id] = str(error)
            except Exception as error:
                # A bug that one record trips must not cost the night's harvest. The message might quote the record.
                batch.rejected[source_id] = (
                    f"the mapping failed on it ({type(error).__name__})"
                )
            if pending.size > _PENDING_BYTES:
                self._pack_into(batch, pending)
                pending = _Pending()
        self._pack_into(batch, pending)
        return batch

    def _pack_into(self, batch: PackedBatch, pending: _Pending) -> None:
        pack = self._pack
        for uri, of_class, places, line in pending.documents:
            batch.documents[uri] = self._document(of_class, places, line)
        for source_id, findings, yields, source in pending.records:
            packed = bytearray(pack(yields)), bytearray(pack(source))
            batch.records.append(
                (source_id, bytearray(quick_digest(source)), findings, *packed)
            )
        for uri, doc in pending.shared.items():
            batch.documents[uri] = self._shared.get(uri) or self._keep(doc)
        batch.users.update(pending.uses)

    def _keep(self, doc: Json) -> DocumentRow:
        size, *_ = row = self._document(doc["type"], "", json_line(doc))
        if size <= self._room:
            self._room -= size
            self._shared[doc["id"]] = row
        return row

    def _document(self, of_class: str, places: str, line: bytes) -> DocumentRow:
        return (
            len(line),
            of_class,
            bytearray(quick_digest(line)),
            places,
            bytearray(self._pack(line)),
        )


def _examples(findings: list[Finding]) -> str:
    """The report shows one of each code."""
    return orjson.dumps(
        list({finding.code: tuple(finding) for finding in findings}.values())
    ).decode()
