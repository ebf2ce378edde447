"""The museum's records as we last saw them, and the documents that each yields."""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import orjson

from harvester.store.database import Database
from harvester.store.documents import Documents
from harvester.store.facts import Facts
from harvester.store.failures import UnreadableValue
from harvester.store.field_counts import FieldCounts
from harvester.store.packing import Codec, PackedBatch, RecordRow
from harvester.store.quarantine import Quarantine, Quarantined
from harvester.store.scrubbing import mark_for_scrubbing
from transforms.linked_art.ids import record_path
from transforms.model import ENTITIES

# A record's states, which the schema explains.
LIVE = "live"
UNREAD = "unread"
WITHDRAWN = "withdrawn"
UNLISTED = "unlisted"
# One more: the record with no id and no content, which is only counted.
EMPTY = "empty"
LISTED = (LIVE, UNREAD, WITHDRAWN, EMPTY)
"""The states of the records that the API counts."""


class _Stored(NamedTuple):
    """What the store holds of some records, still packed."""

    sources: dict[str, bytes]
    """By id. Only a live record has one."""
    yields: list[bytes]


class References(NamedTuple):
    """The columns of a record that decide what is hidden. The schema explains them."""

    entity: str
    id: str
    names: str
    open_images: str
    hidden: str | None


def _names_checksum(record: References | RecordRow) -> int:
    return zlib.crc32(f"{record.names}\n{record.open_images}".encode())


class Records:
    def __init__(
        self,
        db: Database,
        documents: Documents,
        field_counts: FieldCounts,
        quarantine: Quarantine,
        codec: Codec,
    ) -> None:
        self._db = db
        self._facts = Facts(db)
        self._documents = documents
        self._field_counts = field_counts
        self._quarantine = quarantine
        self._unpack = codec.unpack

    def _select(self, columns: str, entity: str, ids: Iterable[str]) -> sqlite3.Cursor:
        """The id and those columns, for each of these records that is stored."""
        sql = f"""
            SELECT records.id, {columns}
            FROM json_each(?) CROSS JOIN records ON entity = ? AND records.id = value
        """
        unique_ids = list(dict.fromkeys(ids))
        return self._db.execute(sql, (orjson.dumps(unique_ids).decode(), entity))

    def digests(self, entity: str, ids: Iterable[str]) -> dict[str, bytes | None]:
        return dict(self._select("digest", entity, ids))

    def states(self, entity: str, ids: Iterable[str]) -> dict[str, str]:
        return dict(self._select("state", entity, ids))

    def count(self, entity: str, *states: str) -> int:
        sql = "SELECT count(*) FROM records WHERE entity = ? AND state = ?"
        return sum(self._db.one(sql, (entity, state)) for state in states)

    def listed_ids(self, entity: str) -> list[str]:
        """What the API's whole listing should hold, in its order."""
        sql = "SELECT id FROM records WHERE entity = ? AND state != ? ORDER BY id"
        return self._db.column(sql, (entity, UNLISTED))

    def sources(
        self, entity: str, max_records: int, max_bytes: int
    ) -> Iterator[list[tuple[str, bytes]]]:
        """The id and JSON of each live record, in batches."""
        sql = """
            SELECT id, source FROM records INDEXED BY records_by_id
            WHERE entity = ? AND id > ? AND state = ? ORDER BY id
        """
        last_id = ""
        while True:
            batch = []
            size = 0
            # Each batch has its own query, because the caller writes between them.
            with closing(self._db.execute(sql, (entity, last_id, LIVE))) as rows:
                for source_id, packed in islice(rows, max_records):
                    source = self._unpack(packed)
                    batch.append((source_id, source))
                    last_id = source_id
                    size += len(source)
                    if size > max_bytes:
                        break
            if not batch:
                return
            yield batch

    def source(self, entity: str, source_id: str) -> bytes:
        """The JSON of a live record."""
        ((_, packed),) = self._select("source", entity, [source_id])
        return self._unpack(packed)

    def tombstones(self) -> set[str]:
        """Their paths."""
        sql = "SELECT id FROM records WHERE entity = ? AND state IN (?, ?)"
        return {
            record_path(entity, source_id)
            for entity in ENTITIES
            for source_id in self._db.column(sql, (entity, WITHDRAWN, UNLISTED))
        }

    def references(self) -> Iterator[References]:
        """Of each live record that has any, or was mapped without some."""
        sql = """
            SELECT entity, id, coalesce(names, ''), coalesce(open_images, ''), hidden,
                names_checksum
            FROM records NOT INDEXED
            WHERE state = ? AND (entity = 'media' OR names NOT NULL OR hidden NOT NULL)
        """
        for *columns, checksum in self._db.execute(sql, (LIVE,)):
            record = References(*columns)
            # A store that has just been migrated has none.
            if checksum not in (None, _names_checksum(record)):
                raise UnreadableValue("a record's references have changed")
            yield record

    def save(self, run: int, entity: str, batch: PackedBatch) -> None:
        if not batch.records:
            return
        self._facts.has_unchecked_changes = True
        earlier = self._stored(entity, [row.id for row in batch.records])
        sources = {row.id: row.source for row in batch.records}
        if any(sources[key] != source for key, source in earlier.sources.items()):
            # An edit may remove text for the same reasons as a withdrawal does.
            mark_for_scrubbing(self._db)
        self._field_counts.add(entity, batch, replaced=earlier.sources)
        self._replace_documents(run, earlier.yields, batch)
        self._write(entity, batch)

    def save_remapped(self, run: int, entity: str, batch: PackedBatch) -> None:
        """For a batch made from the stored sources, whose fields are counted."""
        earlier = self._packed_yields(entity, [row.id for row in batch.records])
        self._replace_documents(run, earlier, batch)
        self._write(entity, batch)

    def _write(self, entity: str, batch: PackedBatch) -> None:
        sql = """
            INSERT INTO records (
                entity, state, id, digest, findings, yields, source,
                names, open_images, hidden, names_checksum
            )
            VALUES (
                ?, ?, ?, ?, nullif(?, ''), ?, ?,
                nullif(?, ''), nullif(?, ''), ?, ?
            )
            ON CONFLICT (entity, id) DO UPDATE SET
                state = excluded.state,
                digest = excluded.digest,
                findings = excluded.findings,
                yields = excluded.yields,
                source = excluded.source,
                names = excluded.names,
                open_images = excluded.open_images,
                hidden = excluded.hidden,
                names_checksum = excluded.names_checksum
        """
        values = [(entity, LIVE, *row, _names_checksum(row)) for row in batch.records]
        self._db.executemany(sql, values)
        self._facts.hiding = None

    def set_aside(self, run: int, entity: str, source_id: str, reason: str) -> None:
        """Counts a record that we could not read or map, and puts it in quarantine.

        An earlier copy no longer passes as unchanged. `remove_superseded` removes it.
        """
        sql = """
            INSERT INTO records (entity, id, state) VALUES (?, ?, ?)
            ON CONFLICT (entity, id) DO UPDATE SET
                digest = NULL,
                state = iif(state = ?, state, excluded.state)
        """
        self._db.execute(sql, (entity, source_id, UNREAD, LIVE))
        self._facts.hiding = None
        entry = Quarantined(
            entity=entity, id=source_id, reason=reason, position=None, tried=run
        )
        self._quarantine.add(entry)

    def note_empty(self, entity: str) -> None:
        sql = "INSERT OR IGNORE INTO records (entity, id, state) VALUES (?, '', ?)"
        self._db.execute(sql, (entity, EMPTY))

    def superseded(self, entity: str) -> list[str]:
        """Records in quarantine of which an earlier copy is still here."""
        sql = """
            SELECT id FROM quarantine JOIN records USING (entity, id)
            WHERE entity = ? AND state = ?
        """
        return self._db.column(sql, (entity, LIVE))

    def remove_superseded(self, run: int, entity: str, ids: list[str]) -> None:
        """The records stay in quarantine, and are still counted."""
        self._erase(run, entity, ids, leaving=UNREAD)

    def remove(
        self, run: int, entity: str, ids: list[str], leaving: str | None = None
    ) -> None:
        """Removes the records' text and documents.

        With `leaving`, each bare id stays behind in that state.
        """
        self._quarantine.release(entity, ids)
        self._erase(run, entity, ids, leaving)

    def _erase(
        self, run: int, entity: str, ids: list[str], leaving: str | None
    ) -> None:
        if not ids:
            return
        self._facts.has_unchecked_changes = True
        self._facts.hiding = None
        earlier = self._stored(entity, ids)
        if earlier.sources:
            # A record has a source to erase even if it has no documents.
            mark_for_scrubbing(self._db)
            self._field_counts.subtract(entity, earlier.sources.values())
        self._replace_documents(run, earlier.yields, PackedBatch())
        if leaving:
            sql = """
                REPLACE INTO records (entity, id, state, is_news)
                SELECT :entity, :id, :state, max(is_news)
                FROM records WHERE entity = :entity AND id = :id
            """
            rows = ({"entity": entity, "id": key, "state": leaving} for key in ids)
            self._db.executemany(sql, rows)
        else:
            sql = "DELETE FROM records WHERE entity = ? AND id = ?"
            self._db.executemany(sql, ((entity, key) for key in ids))

    def note_as_news(self, entity: str, source_id: str) -> None:
        """A consumer may hold this tombstone's record, from a history that we lost."""
        sql = "UPDATE records SET is_news = 1 WHERE entity = ? AND id = ?"
        self._db.execute(sql, (entity, source_id))

    def _stored(self, entity: str, ids: list[str]) -> _Stored:
        stored = _Stored(sources={}, yields=[])
        for source_id, source, yields in self._select("source, yields", entity, ids):
            if source is not None:
                stored.sources[source_id] = source
            if yields is not None:
                stored.yields.append(yields)
        return stored

    def _packed_yields(self, entity: str, ids: list[str]) -> list[bytes]:
        rows = self._select("yields", entity, ids)
        return [packed for _, packed in rows if packed is not None]

    def _replace_documents(
        self, run: int, earlier_yields: list[bytes], batch: PackedBatch
    ) -> None:
        """Swaps the documents that some records yielded for those of the batch."""
        unwanted: set[str] = set()
        user_changes = batch.users.copy()
        for packed in earlier_yields:
            own_ids, shared_ids = orjson.loads(self._unpack(packed))
            unwanted.update(own_ids)
            user_changes.subtract(shared_ids)
        unused_shared = self._documents.adjust_users(user_changes)
        unwanted.update(unused_shared)
        self._documents.stage(run, batch.documents, unwanted)
