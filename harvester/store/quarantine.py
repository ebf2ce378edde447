"""Records that could not be read or mapped. A reason never quotes the record."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harvester.store.database import Database


class Quarantined(NamedTuple):
    entity: str
    id: str
    reason: str
    position: int | None
    """Its offset in the listing, when its id could not be read."""
    tried: int
    """The last run that met it."""


class Quarantine:
    def __init__(self, db: Database) -> None:
        self._db = db

    def entries(self, entity: str | None = None) -> list[Quarantined]:
        """Those tried longest ago come first."""
        sql = """
            SELECT entity, id, reason, position, tried FROM quarantine
            WHERE entity = coalesce(?, entity) ORDER BY tried, entity, id
        """
        return [Quarantined(*row) for row in self._db.execute(sql, (entity,))]

    def add(self, entry: Quarantined) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO quarantine VALUES (?, ?, ?, ?, ?)", entry
        )

    def release(self, entity: str, ids: Iterable[str]) -> None:
        if self._db.one("SELECT 1 FROM quarantine WHERE entity = ?", (entity,)):
            self._db.executemany(
                "DELETE FROM quarantine WHERE entity = ? AND id = ?",
                ((entity, source_id) for source_id in ids),
            )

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
