"""The museum's records as we last saw them, and the documents that each yields."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice

import orjson

from harvester.store.database import Database
from harvester.store.documents import Documents
from harvester.store.packing import Codec, PackedBatch

LIVE, UNREAD, WITHDRAWN, UNLISTED = "live", "unread", "withdrawn", "unlisted"
_AMONG = "json_each(:ids) CROSS JOIN records ON entity = :entity AND records.id = value"


def _among(entity: str, ids: Iterable[str]) -> dict[str, str]:
    return {"entity": entity, "ids": orjson.dumps([*dict.fromkeys(ids)]).decode()}


class Records:
    def __init__(self, db: Database, documents: Documents, codec: Codec) -> None:
        self._db = db
        self._documents = documents
        self._unpack = codec.unpack

    def digests(self, entity: str, ids: Iterable[str]) -> dict[str, bytes | None]:
        return dict(
            self._db.execute(
                f"SELECT records.id, digest FROM {_AMONG}", _among(entity, ids)
            )
        )

    def states(self, entity: str, ids: Iterable[str]) -> dict[str, str]:
        return dict(
            self._db.execute(
                f"SELECT records.id, state FROM {_AMONG}", _among(entity, ids)
            )
        )

    def count(self, entity: str, *states: str) -> int:
        sql = "SELECT count(*) FROM records WHERE entity = ? AND state = ?"
        return sum(self._db.one(sql, (entity, state)) for state in states)

    def listed_ids(self, entity: str) -> list[str]:
        """What the API's whole listing should hold, in its order."""
        sql = "SELECT id FROM records WHERE entity = ? AND state != ? ORDER BY id"
        return self._db.column(sql, (entity, UNLISTED))

    def sources(
        self, entity: str, batch: int, batch_bytes: int
    ) -> Iterator[list[tuple[str, bytes]]]:
        sql = """SELECT id, source FROM records INDEXED BY records_by_id
            WHERE entity = ? AND id > ? AND state = ? ORDER BY id"""
        after = ""
        while True:
            found, size = [], 0
            with closing(self._db.execute(sql, (entity, after, LIVE))) as rows:
                for source_id, packed in islice(rows, batch):
                    found.append((source_id, source := self._unpack(packed)))
                    if (size := size + len(source)) > batch_bytes:
                        break
            if not found:
                return
            after = found[-1][0]
            yield found

    def save(self, run: int, entity: str, batch: PackedBatch) -> None:
        if not batch.records:
            return
        self._replace_yields(run, entity, [row[0] for row in batch.records], batch)
        self._db.executemany(
            "INSERT INTO records (entity, state, id, digest, findings, yields, source)"
            " VALUES (?, ?, ?, ?, nullif(?, ''), ?, ?)"
            " ON CONFLICT DO UPDATE SET state = excluded.state, digest = excluded.digest,"
            " findings = excluded.findings, yields = excluded.yields, source = excluded.source",
            [(entity, LIVE, *row) for row in batch.records],
        )

    def note_unread(self, entity: str, source_id: str) -> None:
        """Counts a record that we could not read. An earlier good copy stays, but no longer passes as unchanged."""
        self._db.execute(
            "INSERT INTO records (entity, id, state) VALUES (?, ?, ?)"
            " ON CONFLICT DO UPDATE SET digest = NULL, state = iif(state = ?, state, excluded.state)",
            (entity, source_id, UNREAD, LIVE),
        )

    def remove(
        self, run: int, entity: str, ids: list[str], leaving: str | None = None
    ) -> None:
        """Removes the records' text and documents, `leaving` a bare id in that state or nothing at all."""
        if not ids:
            return
        if self._replace_yields(run, entity, ids, PackedBatch()):
            self._db.set_fact("scrub", 1)
        for table in ("records", "quarantine"):
            self._db.executemany(
                f"DELETE FROM {table} WHERE entity = ? AND id = ?",
                ((entity, each) for each in ids),
            )
        if leaving:
            self._db.executemany(
                "INSERT INTO records (entity, id, state) VALUES (?, ?, ?)",
                ((entity, each, leaving) for each in ids),
            )

    def _replace_yields(
        self, run: int, entity: str, ids: list[str], batch: PackedBatch
    ) -> bool:
        """Swaps what the records yielded for what the batch does. True if they had yielded anything."""
        unwanted, users = set[str](), batch.users.copy()
        earlier = self._db.column(
            f"SELECT yields FROM {_AMONG} WHERE yields NOT NULL", _among(entity, ids)
        )
        for packed in earlier:
            own, shared = orjson.loads(self._unpack(packed))
            unwanted.update(own)
            users.subtract(shared)
        unwanted.update(self._documents.count_users(users))
        self._documents.stage(run, batch.documents, unwanted)
        return bool(earlier)
