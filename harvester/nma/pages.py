"""Pages of records. A page that is invalid JSON is narrowed to the records at fault."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from harvester.errors import ApiError
from harvester.nma.bodies import Results
from harvester.nma.client import Api
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.parsing import limits
from transforms.linked_art.ids import record_id
from transforms.model import RecordRejected
from transforms.record import is_tombstone

_NARROWING_TRIES = 5
_HOPELESS_RUN = 30
# The first id in the museum's XML stand-in, or in broken JSON, is the record's own.
_ID_IN_TEXT = re.compile(
    rb"""(?:key=["']id["']\s*>|<id>|"id"\s*:\s*")([\w.-]{1,100})[<"]"""
)


class Slot(NamedTuple):
    """One position in a listing: a record, a tombstone (no source, no fault), or something unreadable."""

    id: str | None
    source: bytes | None = None
    fault: str | None = None


@dataclass(frozen=True)
class Page:
    offset: int
    total: int
    slots: list[Slot]

    @cached_property
    def ids(self) -> list[str]:
        return [slot.id for slot in self.slots if slot.id is not None]

    @property
    def ascending(self) -> bool:
        return all(earlier < later for earlier, later in pairwise(self.ids))

    @property
    def holes(self) -> dict[int, str]:
        """Why each record with no readable id is unreadable, by offset."""
        return {
            self.offset + n: slot.fault or ""
            for n, slot in enumerate(self.slots)
            if slot.id is None
        }


def slot_of(record: Any) -> Slot:
    source_id = record_id(record.get("id")) if isinstance(record, dict) else None
    if source_id is None:
        return Slot(None, fault="it has no usable id")
    if is_tombstone(record):
        return Slot(source_id)
    try:
        return Slot(source_id, limits.as_source(record))
    except RecordRejected as fault:
        return Slot(source_id, fault=str(fault))


class _Spoilt(NamedTuple):
    """What we keep of a garbled stretch while we narrow it. Its body would take too much memory."""

    total: int
    readable: list[Slot] | None
    alone: Slot
    """The record at fault, if the stretch is one record long."""
    outline: tuple[object, ...]
    """The same for two servings of the same records, even if their lists come in another order."""


async def _fetch(api: Api, query: Query, offset: int, limit: int) -> Page | _Spoilt:
    found, total = await api.search(query, offset, limit)
    if isinstance(found, Results):
        return Page(offset, total, [slot_of(record) for record in found.records])
    readable = (
        None
        if found.readable is None
        else [slot_of(record) for record in found.readable]
    )
    match = _ID_IN_TEXT.search(found.body, 0, 4096)
    alone = Slot(record_id(match[1].decode()) if match else None, fault=found.reason)
    return _Spoilt(
        total,
        readable,
        alone,
        (total, Counter(found.body), [slot.id for slot in readable or []]),
    )


async def read_page(
    api: Api, query: Query, offset: int, limit: int = PAGE_SIZE
) -> Page:
    found = await _fetch(api, query, offset, limit)
    for _ in range(_NARROWING_TRIES):
        if isinstance(found, Page):
            break
        outline, slots = found.outline, list[Slot]()
        steady = await _narrow(
            api, query, offset, max(0, min(limit, found.total - offset)), found, slots
        )
        # The pieces make one page only if nothing moved while we fetched them.
        found = await _fetch(api, query, offset, limit)
        if steady and isinstance(found, _Spoilt) and found.outline == outline:
            return Page(offset, found.total, slots)
    if isinstance(found, _Spoilt):
        raise ApiError(
            f"The {query.entity} page at offset {offset} is invalid JSON and keeps changing, as during the museum's "
            "reload. Nothing is lost: run the same command later and it carries on."
        )
    return found


async def _narrow(
    api: Api, query: Query, offset: int, size: int, page: _Spoilt, slots: list[Slot]
) -> bool:
    """Appends the slots of a garbled stretch. False if the listing changed meanwhile."""
    if size == 1:
        slots.append(page.alone)
        if len(slots) >= _HOPELESS_RUN and all(
            slot.fault for slot in slots[-_HOPELESS_RUN:]
        ):
            raise ApiError(
                f"{_HOPELESS_RUN} {query.entity} records in a row are unreadable ({page.alone.fault}), so the fault "
                "is not in one record. The last snapshot is whole. Run `harvest check`, and try again later."
            )
        return True
    cuts = [0, size // 2, size]
    if page.readable is not None and (suspect := len(page.readable)) < size:
        # The last that parsed is fetched again: with a bracket left open, it may have swallowed others.
        trusted = max(suspect - 1, 0)
        slots += page.readable[:trusted]
        cuts = [trusted, suspect, suspect + 1, size]
    for start, end in pairwise(cuts):
        if start == end:
            continue
        piece = await _fetch(api, query, offset + start, end - start)
        if piece.total != page.total:
            return False
        if isinstance(piece, Page):
            slots += piece.slots
        elif not await _narrow(api, query, offset + start, end - start, piece, slots):
            return False
    return True
