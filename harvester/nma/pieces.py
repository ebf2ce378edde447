"""Reads a page that cannot be had in one answer.

One bad record makes its whole page invalid JSON, and a page may be too large or too
slow. Each piece is half as long after one that failed, and twice as long after one that
did not, until any record at fault stands alone.

The pieces make one page only if the listing did not shift between them, so each begins
with the record that ended the one before. Where two records cannot share an answer, the
earlier one is asked for again instead.

Each piece is handed over as it comes, because a whole page might not fit in memory.
"""

from collections.abc import Awaitable, Callable

from harvester.errors import GiveUpStep
from harvester.nma.answers import promised_size
from harvester.nma.bodies import UnreadableBody
from harvester.nma.client import Api
from harvester.nma.pages import Item, LiveRecord, Page, UnreadableRecord, read_page
from harvester.nma.queries import Query
from harvester.system.logs import log

Keep = Callable[[list[Item]], Awaitable[None]]

_TRIES = 5
_MOST_UNREADABLE_IN_A_ROW = 30


class _Shifted(Exception):
    """The listing moved between two pieces."""


async def read_in_pieces(
    api: Api, query: Query, offset: int, limit: int, total: int | None, keep: Keep
) -> Page:
    """Gives each piece's items to `keep`. The page's own records have no source.

    `total` is the search's count, if the attempt at the whole page showed it.
    """
    log.info("page_in_pieces", entity=query.entity, offset=offset)
    for _ in range(_TRIES):
        if total is None:
            total = await api.count(query, offset)
        page = _GrowingPage(api, query, offset, total, keep)
        try:
            await page.grow_to(promised_size(total, offset, limit))
        except _Shifted:
            total = None
            continue
        return Page(offset, total, page.items, is_pieced=True)
    raise GiveUpStep(
        f"The {query.entity} page at offset {offset} cannot be read at once and "
        "keeps changing, as during the museum's reload."
    )


class _GrowingPage:
    def __init__(
        self, api: Api, query: Query, offset: int, total: int, keep: Keep
    ) -> None:
        self.items: list[Item] = []
        self._api = api
        self._query = query
        self._offset = offset
        self._total = total
        self._keep = keep

    async def grow_to(self, size: int) -> None:
        step = max(size // 2, 1)
        while len(self.items) < size:
            step = min(step, size - len(self.items))
            was_added = await self._add_piece(step)
            if was_added:
                step *= 2
            elif step > 1:
                step //= 2
            else:
                await self._add_lone_record()

    async def _add_piece(self, count: int) -> bool:
        """Adds that many records. False if they cannot be had in one answer."""
        overlap = self.items[-1:]
        start = self._offset + len(self.items) - len(overlap)
        piece = await self._read(start, len(overlap) + count)
        if isinstance(piece, UnreadableBody):
            return False
        if overlap and piece[0].id != overlap[0].id:
            raise _Shifted
        await self._add(piece[len(overlap) :])
        return True

    async def _add_lone_record(self) -> None:
        offset = self._offset + len(self.items)
        item = await self._read_one(offset)
        if self.items:
            earlier = await self._read_one(offset - 1)
            if earlier.id != self.items[-1].id:
                raise _Shifted
        await self._add([item])
        if isinstance(item, UnreadableRecord):
            self._check_not_all_unreadable(item.reason)

    def _check_not_all_unreadable(self, reason: str) -> None:
        latest = self.items[-_MOST_UNREADABLE_IN_A_ROW:]
        unreadable = [item for item in latest if isinstance(item, UnreadableRecord)]
        if len(unreadable) == _MOST_UNREADABLE_IN_A_ROW:
            raise GiveUpStep(
                f"{len(unreadable)} {self._query.entity} records in a row are "
                f"unreadable ({reason}), so the fault is not in one record."
            )

    async def _read_one(self, offset: int) -> Item:
        piece = await self._read(offset, limit=1)
        if not isinstance(piece, UnreadableBody):
            return piece[0]
        total = piece.total or await self._api.count(self._query, offset + 1)
        if total != self._total:
            raise _Shifted
        return UnreadableRecord(piece.first_id, piece.reason)

    async def _read(self, start: int, limit: int) -> list[Item] | UnreadableBody:
        piece = await read_page(self._api, self._query, start, limit)
        if isinstance(piece, UnreadableBody):
            return piece
        if piece.total != self._total:
            raise _Shifted
        return piece.items

    async def _add(self, items: list[Item]) -> None:
        await self._keep(items)
        for item in items:
            if isinstance(item, LiveRecord):
                self.items.append(item._replace(source=b""))
            else:
                self.items.append(item)
