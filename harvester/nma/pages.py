"""Pages of records.

One bad record makes its whole page invalid JSON. Such a page is fetched again in ever
smaller parts, until each record at fault stands alone. `large_pages.py` deals with a
page that is too large.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from harvester.errors import GiveUpStep
from harvester.nma.answers import promised_size
from harvester.nma.bodies import OversizedBody, ValidBody
from harvester.nma.client import Api
from harvester.nma.failures import OldAnswer
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.parsing import limits
from transforms.linked_art.ids import record_id
from transforms.model import RecordRejected
from transforms.record import is_empty, is_tombstone

PIECING_TRIES = 5
_MOST_UNREADABLE_IN_A_ROW = 30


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
    predates_run_by: timedelta | None = None
    """Only for an old answer from a cache."""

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


class _Fingerprint(NamedTuple):
    """Equal for two servings of the same records, whatever the order of their lists."""

    total: int
    byte_counts: Counter[int]
    readable_ids: list[str | None]


@dataclass(frozen=True)
class _InvalidPage:
    """What we keep while we narrow a page. Its text would take too much memory."""

    offset: int
    size: int
    total: int
    readable: list[Item] | None
    """The items before the fault, if we can tell where the fault is."""
    sole_record: UnreadableRecord
    """The record at fault, if the page is one record long."""
    fingerprint: _Fingerprint


async def read_page(
    api: Api, query: Query, offset: int, limit: int = PAGE_SIZE
) -> Page | OversizedBody:
    page = await _fetch(api, query, offset, limit)
    for _ in range(PIECING_TRIES):
        if not isinstance(page, _InvalidPage):
            return page
        items: list[Item] = []
        count_held = await _narrow(api, query, page, items)
        # The parts make one page only if nothing moved while we fetched them.
        again = await _fetch(api, query, offset, limit)
        if not isinstance(again, _InvalidPage):
            return again
        if count_held and again.fingerprint == page.fingerprint:
            return Page(offset, page.total, items, is_pieced=True)
        page = again
    raise GiveUpStep(
        f"The {query.entity} page at offset {offset} is invalid JSON and keeps "
        "changing, as during the museum's reload."
    )


async def _fetch(
    api: Api, query: Query, offset: int, limit: int
) -> Page | _InvalidPage | OversizedBody:
    answer = await api.search(query, offset, limit)
    if isinstance(answer, OversizedBody):
        return answer
    body = answer.body
    total = answer.total
    if isinstance(body, ValidBody):
        items = [item_of(record) for record in body.records]
        return Page(offset, total, items, predates_run_by=answer.predates_run_by)
    if answer.predates_run_by:
        raise OldAnswer
    readable = None
    if body.readable is not None:
        readable = [item_of(record) for record in body.readable]
    return _InvalidPage(
        offset=offset,
        size=promised_size(total, offset, limit),
        total=total,
        readable=readable,
        sole_record=UnreadableRecord(body.first_id, body.reason),
        fingerprint=_Fingerprint(
            total=total,
            byte_counts=Counter(body.text),
            readable_ids=[item.id for item in readable or []],
        ),
    )


async def _narrow(
    api: Api, query: Query, page: _InvalidPage, items: list[Item]
) -> bool:
    """Appends the page's items to `items`. False if the page has changed."""
    if page.size == 1:
        items.append(page.sole_record)
        check_not_all_unreadable(query, items, page.sole_record.reason)
        return True

    if page.readable is not None and len(page.readable) < page.size:
        suspect = len(page.readable)
        # The last record that parsed is fetched again: with a bracket left open, it
        # may have swallowed others.
        trusted = max(suspect - 1, 0)
        items.extend(page.readable[:trusted])
        cuts = [trusted, suspect, suspect + 1, page.size]
    else:
        cuts = [0, page.size // 2, page.size]

    # The records from each cut to the next are fetched as a page of their own.
    for start, end in pairwise(cuts):
        if start == end:
            continue
        part = await _fetch(api, query, page.offset + start, end - start)
        if isinstance(part, OversizedBody) or part.total != page.total:
            return False
        if isinstance(part, Page):
            items.extend(items_of_piece(part))
            continue
        count_held = await _narrow(api, query, part, items)
        if not count_held:
            return False
    return True


def items_of_piece(piece: Page) -> list[Item]:
    """Pieces from different times cannot make one page."""
    if piece.predates_run_by:
        raise OldAnswer
    return piece.items


def check_not_all_unreadable(query: Query, items: list[Item], reason: str) -> None:
    latest = items[-_MOST_UNREADABLE_IN_A_ROW:]
    unreadable = [item for item in latest if isinstance(item, UnreadableRecord)]
    if len(unreadable) == _MOST_UNREADABLE_IN_A_ROW:
        raise GiveUpStep(
            f"{len(unreadable)} {query.entity} records in a row are unreadable "
            f"({reason}), so the fault is not in one record."
        )
