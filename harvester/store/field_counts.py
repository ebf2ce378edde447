"""How many live records fill each field, kept up as records are saved and removed.

The counts change in the same transaction as the records, so a kill cannot part them.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import orjson

from harvester.store.database import Database
from harvester.store.packed_facts import PackedFact
from harvester.store.packing import Codec, PackedBatch
from transforms.filled import FILLED_VERSION, filled_fields
from transforms.model import ENTITIES

ByEntity = dict[str, dict[str, int]]
"""A number of records, by entity and then by field. A field may be left out for 0."""


def _none_yet() -> ByEntity:
    return {entity: {} for entity in ENTITIES}


def _adjust(counts: dict[str, int], more: Counter[str], fewer: Counter[str]) -> None:
    for name, count in more.items():
        counts[name] = counts.get(name, 0) + count
    for name, count in fewer.items():
        counts[name] = counts.get(name, 0) - count


@dataclass
class Counts:
    version: int | None = None
    """The FILLED_VERSION that they follow, or None if they must be taken again."""
    filled: ByEntity = field(default_factory=_none_yet)
    emptied: ByEntity = field(default_factory=_none_yet)
    """Records in which an edit emptied the field, less those in which one filled it.

    They are counted since the last publication. Arrivals and removals are no edits.
    """


class FieldCounts:
    def __init__(self, db: Database, codec: Codec) -> None:
        self._db = db
        self._unpack = codec.unpack
        self._fact = PackedFact(db, codec, "field_counts")

    def read(self) -> Counts:
        stored = self._fact.read()
        return Counts(**stored) if stored else Counts()

    def need_recounting(self) -> bool:
        return self.read().version != FILLED_VERSION

    def start_from(self, recounted: ByEntity) -> None:
        counts = self.read()
        counts.version = FILLED_VERSION
        counts.filled = recounted
        self._fact.write(counts)

    def distrust(self) -> None:
        """Has the records counted again. What edits have emptied is remembered."""
        counts = self.read()
        counts.version = None
        self._fact.write(counts)

    def forget_edits(self, lost_fields: set[tuple[str, str]]) -> None:
        """Keeps the ids of the records that lost one of these, by entity and field."""
        counts = self.read()
        counts.emptied = _none_yet()
        self._fact.write(counts)
        noted = set(self._db.execute("SELECT DISTINCT entity, field FROM emptied"))
        sql = "DELETE FROM emptied WHERE entity = ? AND field = ?"
        self._db.executemany(sql, noted - lost_fields)

    def add(
        self, entity: str, batch: PackedBatch, replaced: Mapping[str, bytes]
    ) -> None:
        """`replaced` has the packed sources that the batch overwrites, by id."""
        counts = self.read()
        _adjust(counts.filled[entity], more=batch.filled, fewer=Counter())
        for row in batch.records:
            if row.id in replaced:
                before = self._count(entity, [replaced[row.id]])
                after = self._count(entity, [row.source])
                _adjust(counts.filled[entity], more=Counter(), fewer=before)
                _adjust(counts.emptied[entity], more=before, fewer=after)
                self._note_edit(entity, row.id, before - after, after - before)
        self._fact.write(counts)

    def _note_edit(
        self, entity: str, source_id: str, emptied: Iterable[str], filled: Iterable[str]
    ) -> None:
        sql = "INSERT OR IGNORE INTO emptied VALUES (?, ?, ?)"
        self._db.executemany(sql, [(entity, name, source_id) for name in emptied])
        sql = "DELETE FROM emptied WHERE entity = ? AND field = ? AND id = ?"
        self._db.executemany(sql, [(entity, name, source_id) for name in filled])

    def subtract(self, entity: str, packed_sources: Iterable[bytes]) -> None:
        counts = self.read()
        removed = self._count(entity, packed_sources)
        _adjust(counts.filled[entity], more=Counter(), fewer=removed)
        self._fact.write(counts)

    def _count(self, entity: str, packed_sources: Iterable[bytes]) -> Counter[str]:
        return count_filled(entity, map(self._unpack, packed_sources))


def count_filled(entity: str, sources: Iterable[bytes]) -> Counter[str]:
    filled: Counter[str] = Counter()
    for source in sources:
        filled.update(filled_fields(orjson.loads(source), entity))
    return filled
