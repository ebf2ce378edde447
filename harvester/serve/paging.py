"""Which page of a list a request asks for."""

import math
import re
from dataclasses import dataclass

from harvester.serve.request import Request, RequestError

Parameters = list[tuple[str, str]]
"""Of a URL's query, in order."""

_CARDS_A_PAGE = 24
_ITEMS_A_PAGE = 100
_PAGE_NUMBER = re.compile(r"[1-9][0-9]{0,8}")


@dataclass
class Paging:
    request: Request
    parameters: Parameters
    """Those that say which list it is."""
    number: int
    size: int
    most_items: int
    """No page goes further into the list, however long it is."""
    total: int = 0
    is_counted: bool = True
    """If not, the list has `total` items or more, and may go on past `last`."""

    @classmethod
    def of(cls, request: Request, parameters: Parameters, most_items: int) -> "Paging":
        size = _CARDS_A_PAGE if request.wants_html else _ITEMS_A_PAGE
        most_pages = most_items // size
        text = request.http.query.get("page") or "1"
        if not _PAGE_NUMBER.fullmatch(text) or int(text) > most_pages:
            raise RequestError(
                400,
                f"page must be a number from 1 to {most_pages:,}. "
                "To go further, narrow the search.",
            )
        return cls(
            request, parameters, number=int(text), size=size, most_items=most_items
        )

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    @property
    def last(self) -> int:
        """An empty list has one page too."""
        reachable = min(self.total, self.most_items)
        return max(1, math.ceil(reachable / self.size))

    def set_total(self, total: int) -> None:
        self.total = total
        if self.number > self.last:
            raise RequestError(404, "This list has no such page.")

    def set_more_to_come(self) -> None:
        """For a list that goes on past this page, but was not counted."""
        self.total = self.offset + self.size + 1
        self.is_counted = False

    def url(self, number: int | None) -> str:
        """Of that page, or with None of the whole list."""
        parameters = list(self.parameters)
        if number:
            parameters.append(("page", str(number)))
        return self.request.url(self.request.address.path, parameters)
