"""One page of a list: its links for people, and the Linked Art API's search response for programs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from aiohttp import web

from harvester.serve import responses
from harvester.serve.visit import Refusal, Visit
from transforms.linked_art.ids import path_of

SEARCH_CONTEXT = "https://linked.art/ns/v1/search.json"
_CARDS_A_PAGE, _ITEMS_A_PAGE = 24, 100


@dataclass
class Paging:
    visit: Visit
    query: list[tuple[str, str]]
    """What says which list it is."""
    number: int
    size: int
    depth: int
    total: int = 0

    @classmethod
    def of(cls, visit: Visit, query: list[tuple[str, str]], depth: int) -> "Paging":
        """`depth` is how far into a list one may go."""
        size, text = (
            _CARDS_A_PAGE if visit.is_for_a_person else _ITEMS_A_PAGE,
            visit.request.query.get("page") or "1",
        )
        if not re.fullmatch(r"[1-9][0-9]{0,8}", text) or int(text) * size > depth:
            raise Refusal(
                400,
                f"page must be a number from 1 to {depth // size:,}. To go further, narrow the search.",
            )
        return cls(visit, query, int(text), size, depth)

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    @property
    def last(self) -> int:
        return max(1, min(-(-self.total // self.size), self.depth // self.size))

    def set_total(self, total: int) -> None:
        self.total = total
        if self.number > self.last:
            raise Refusal(404, "This list has no such page.")

    def url(self, number: int | None, absolute: bool = False) -> str:
        return self.visit.url(
            self.visit.path,
            self.query + [("page", str(number))] * bool(number),
            absolute,
        )

    def as_data(
        self, label: str, items: Iterable[tuple[str, str]], **extra: Any
    ) -> web.Response:
        """With no page asked for it is still the first page, which holds the collection."""

        def link(number: int) -> dict[str, str]:
            return {
                "id": self.url(number, absolute=True),
                "type": "OrderedCollectionPage",
            }

        def item(uri: str, of_class: str) -> dict[str, Any]:
            # An id is the record's own, which need not lead here.
            here = self.visit.url(path_of(uri), absolute=True)
            return {"id": uri, "type": of_class} | (
                {} if here == uri else {"_links": {"self": {"href": here}}}
            )

        collection = {
            "id": self.url(None, absolute=True),
            "type": "OrderedCollection",
            "first": link(1),
            "last": link(self.last),
        }
        content = {
            "@context": SEARCH_CONTEXT,
            **link(self.number),
            "partOf": collection
            | {"totalItems": self.total, "label": {"en": [label]}, **extra},
            **({"next": link(self.number + 1)} if self.number < self.last else {}),
            **({"prev": link(self.number - 1)} if self.number > 1 else {}),
            "startIndex": self.offset,
            "orderedItems": [item(*each) for each in items],
        }
        return responses.data(self.visit, content, SEARCH_CONTEXT)
