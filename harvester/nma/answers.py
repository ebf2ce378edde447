"""What a response means, and when it is not to be believed."""

from enum import Enum
from typing import Any

import aiohttp

from harvester.errors import ApiError
from harvester.nma.bodies import (
    BadResponse,
    EmptyAnswer,
    Garbled,
    Results,
    read_body,
    results,
)
from harvester.nma.queries import Query
from harvester.parsing import limits


class QueryRefused(ApiError):
    """400: the API does not accept this search."""


class UnprovenEmpty(ApiError):
    """404 with an empty result. The API once meant "no match" by it, but a fault can look the same."""


class EmptyListing(ApiError):
    """The same answer to every attempt at the first page of a whole entity."""


class NoRecord(Enum):
    MISSING = 404
    WITHDRAWN = 410


async def search_page(
    response: aiohttp.ClientResponse, query: Query, offset: int, limit: int
) -> tuple[Results | Garbled, int]:
    if response.status == 400:
        raise QueryRefused(
            f"The API refused the search {query.entity}?{query.filter} (HTTP 400). Run `harvest check`."
        )
    body = await _parse(response)
    if response.status != 200:
        return _empty_404(response, body, query, offset)
    page = body if isinstance(body, Garbled) else results(body)
    if page.total is None or page.total > limits.MAX_RESULTS:
        raise BadResponse("the page has no believable result count")
    expected = max(0, min(limit, page.total - offset))
    if isinstance(page, Results) and len(page.records) != expected:
        if limit == 1 and not page.records:
            # An empty stored string spoils a larger page, but alone it leaves valid JSON.
            return Garbled(page.total, "it is empty", [], b""), page.total
        raise BadResponse(
            f"the page has {len(page.records)} records where its count promises {expected}"
        )
    return page, page.total


def _empty_404(
    response: aiohttp.ClientResponse,
    body: dict[str, Any] | Garbled,
    query: Query,
    offset: int,
) -> tuple[Results, int]:
    if isinstance(body, dict) and body.get("data") == []:
        page = results(body)
        if page.total and page.total <= offset:
            # Past the end of a listing that has shrunk. Its count says that there are records.
            return page, page.total
        if not query.is_whole:
            raise UnprovenEmpty(
                f"The API answered {query.entity}?{query.filter} with HTTP 404."
            )
        if response.status == 404 and not offset and not page.total:
            raise EmptyAnswer("HTTP 404 with no records")
    raise BadResponse(f"HTTP {response.status}")


async def single_record(
    response: aiohttp.ClientResponse,
) -> Results | Garbled | NoRecord:
    body = await _parse(response)
    if response.status != 200:
        # Only the API's own error says that a record is gone; a proxy's 404 says nothing.
        if (
            response.status in (404, 410)
            and isinstance(body, dict)
            and body.get("errors")
        ):
            return NoRecord(response.status)
        raise BadResponse(f"HTTP {response.status}")
    found = body if isinstance(body, Garbled) else results(body)
    if isinstance(found, Results) and len(found.records) != 1:
        return Garbled(None, "asking for it does not give one record", [], b"")
    return found


async def _parse(response: aiohttp.ClientResponse) -> dict[str, Any] | Garbled:
    try:
        return await read_body(response.content.iter_chunked(1 << 16))
    except BadResponse:
        if response.status != 200:
            raise BadResponse(f"HTTP {response.status}") from None
        raise
