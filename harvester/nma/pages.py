"""Pages of records."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from harvester.nma.bodies import UnreadableBody
from harvester.nma.client import Api
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.parsing import limits
from transforms.linked_art.ids import record_id
from transforms.model import RecordRejected
from transforms.record import is_empty, is_tombstone


class LiveRecord(NamedTuple):
    id: str
    source: bytes


class Tombstone(NamedTuple):
    id: str


class EmptyRecord(NamedTuple):
    """It has no id and no content, but the API counts it, and sorts it first."""

    id: str = ""


class UnreadableRecord(NamedTuple):
    id: str | None
    """None if even the id cannot be read. The record is then a hole in its listing."""
    reason: str


Item = LiveRecord | Tombstone | EmptyRecord | UnreadableRecord
"""What a listing holds at one offset."""


def item_of(record: Any) -> Item:
    source_id = record_id(record.get("id")) if isinstance(record, dict) else None
    if is_empty(record):
        return EmptyRecord()
    if source_id is None:
        return UnreadableRecord(None, "it has no usable id")
    if is_tombstone(record):
        return Tombstone(source_id)
    try:
        return LiveRecord(source_id, limits.as_source(record))
    except RecordRejected as rejection:
        return UnreadableRecord(source_id, str(rejection))


@dataclass(frozen=True)
class Page:
    offset: int
    total: int
    items: list[Item]
    is_pieced: bool = False
    """Whether it was put together from several answers."""

    @cached_property
    def ids(self) -> list[str]:
        return [item.id for item in self.items if item.id is not None]

    @property
    def ascending(self) -> bool:
        return all(earlier < later for earlier, later in pairwise(self.ids))

    @property
    def holes(self) -> dict[int, str]:
        """Why each record with no readable id is unreadable, by offset."""
        return {
            offset: item.reason
            for offset, item in enumerate(self.items, self.offset)
            if isinstance(item, UnreadableRecord) and item.id is None
        }


async def read_page(
    api: Api, query: Query, offset: int, limit: int = PAGE_SIZE
) -> Page | UnreadableBody:
    """`pieces.py` reads a page that cannot be had in one answer."""
    answer = await api.search(query, offset, limit)
    if isinstance(answer, UnreadableBody):
        return answer
    return Page(offset, answer.total, [item_of(record) for record in answer.records])
