"""Records that could not be read or mapped. A reason never quotes the record.

The source of one that the mapping rejected is kept here, for a later mapping.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from harvester.store.database import Database
from harvester.store.packing import UNPACKING_ERRORS, Codec
from harvester.store.scrubbing import mark_for_scrubbing


class Quarantined(NamedTuple):
    entity: str
    id: str
    reason: str
    position: int | None
    """Its offset in the listing, when its id could not be read."""
    tried: int
    """The last run that met it."""


class Quarantine:
    def __init__(self, db: Database, codec: Codec) -> None:
        self._db = db
        self._unpack = codec.unpack

    def entries(self, entity: str | None = None) -> list[Quarantined]:
        """Those tried longest ago come first."""
        sql = """
            SELECT entity, id, reason, position, tried FROM quarantine
            WHERE entity = coalesce(?, entity) ORDER BY tried, entity, id
        """
        return [Quarantined(*row) for row in self._db.execute(sql, (entity,))]

    def add(self, entry: Quarantined) -> None:
        sql = """
            INSERT INTO quarantine (entity, id, reason, position, tried)
            VALUES (?, ?, ?, ?, ?)
            ON CONFLICT (entity, id) DO UPDATE SET
                reason = excluded.reason,
                position = excluded.position,
                tried = excluded.tried
        """
        self._db.execute(sql, entry)

    def set_source(self, entity: str, source_id: str, packed: bytes | None) -> None:
        sql = "SELECT source FROM quarantine WHERE entity = ? AND id = ?"
        earlier = self._db.one(sql, (entity, source_id))
        if earlier == packed:
            return
        if earlier is not None:
            mark_for_scrubbing(self._db)
        sql = "UPDATE quarantine SET source = ? WHERE entity = ? AND id = ?"
        self._db.execute(sql, (packed, entity, source_id))

    def ids_with_a_source(self, entity: str) -> list[str]:
        sql = "SELECT id FROM quarantine WHERE entity = ? AND source NOT NULL"
        return self._db.column(sql, (entity,))

    def sources(self, entity: str) -> Iterator[tuple[str, bytes]]:
        """The id and JSON of each record that the mapping rejected."""
        sql = "SELECT CAST(source AS BLOB) FROM quarantine WHERE entity = ? AND id = ?"
        for source_id in self.ids_with_a_source(entity):
            # A damaged one needs no mending, since harvests keep asking for it.
            with suppress(*UNPACKING_ERRORS):
                yield source_id, self._unpack(self._db.one(sql, (entity, source_id)))

    def release(self, entity: str, ids: Iterable[str]) -> None:
        if not self._db.one("SELECT 1 FROM quarantine WHERE entity = ?", (entity,)):
            return
        sql = "DELETE FROM quarantine WHERE entity = ? AND id = ?"
        for source_id in ids:
            self.set_source(entity, source_id, None)
            self._db.execute(sql, (entity, source_id))

    def set_holes(self, run: int, entity: str, holes: Mapping[int, str]) -> None:
        self._db.execute(
            "DELETE FROM quarantine WHERE entity = ? AND position NOT NULL", (entity,)
        )
        for position, reason in holes.items():
            hole = Quarantined(
                entity=entity,
                id=f"(offset {position})",
                reason=reason,
                position=position,
                tried=run,
            )
            self.add(hole)

    def count_holes(self, entity: str) -> int:
        sql = "SELECT count(position) FROM quarantine WHERE entity = ?"
        return int(self._db.one(sql, (entity,)))
