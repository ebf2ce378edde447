"""What a response means, and when it is not to be believed."""

from enum import Enum
from typing import NamedTuple

import aiohttp

from harvester.errors import ApiError
from harvester.nma.bodies import (
    BadResponse,
    CoreDown,
    EmptyAnswer,
    Envelope,
    InvalidBody,
    OversizedBody,
    ValidBody,
    read_body,
)
from harvester.nma.queries import Query
from harvester.parsing import limits

STORED_AS_NOTHING = "it is empty"
_CHUNK_BYTES = 1 << 16


class QueryRefused(ApiError):
    """400: the API does not accept this search."""


class UnprovenEmpty(ApiError):
    """404 with an empty result.

    The API once meant "no match" by that, but a fault can look the same.
    """


class EmptyListing(ApiError):
    """404 with an empty result, at every attempt on the first page of a listing."""


class CoreStaysDown(ApiError):
    """The museum's search core was down at every attempt."""


class AlwaysOversized(ApiError):
    """Even a page that should have no records is over the limit."""


class NoRecord(Enum):
    MISSING = 404
    WITHDRAWN = 410


class SearchAnswer(NamedTuple):
    body: ValidBody | InvalidBody
    total: int
    """How many records the search has, on all of its pages."""


def promised_size(total: int, offset: int, limit: int) -> int:
    """How many records a page must have, going by the search's count."""
    return max(0, min(limit, total - offset))


async def search_page(
    response: aiohttp.ClientResponse, query: Query, offset: int, limit: int
) -> SearchAnswer | OversizedBody:
    if response.status == 400:
        raise QueryRefused(
            f"The API refused the search {query.entity}?{query.filter} (HTTP 400). "
            "Run `harvest check`."
        )
    parsed = await _parse(response, limit)
    if isinstance(parsed, OversizedBody):
        return parsed
    if response.status != 200:
        return _not_found(response.status, parsed, query, offset)

    body = parsed if isinstance(parsed, InvalidBody) else ValidBody.of(parsed)
    total = body.total
    if total is None or total > limits.MAX_RESULTS:
        raise BadResponse("the page has no believable result count")
    promised = promised_size(total, offset, limit)
    if isinstance(body, InvalidBody) or len(body.records) == promised:
        return SearchAnswer(body, total)
    if limit == 1 and not body.records:
        # A record stored as an empty string makes a larger page invalid, but alone
        # it leaves valid JSON.
        return SearchAnswer(InvalidBody(total, STORED_AS_NOTHING, readable=[]), total)
    raise BadResponse(
        f"the page has {len(body.records)} records where its count promises {promised}"
    )


def _not_found(
    status: int, parsed: Envelope | InvalidBody, query: Query, offset: int
) -> SearchAnswer:
    """A search's 404 or 410, which is an answer only past the end of a listing."""
    if isinstance(parsed, InvalidBody) or parsed.get("data") != []:
        raise BadResponse(f"HTTP {status}")
    body = ValidBody.of(parsed)
    if body.total and body.total <= offset:
        # The listing has shrunk, but its count says that it still has records.
        return SearchAnswer(body, body.total)
    if not query.is_unfiltered:
        raise UnprovenEmpty(
            f"The API answered {query.entity}?{query.filter} with HTTP 404."
        )
    if status == 404 and offset == 0 and not body.total:
        raise EmptyAnswer("HTTP 404 with no records")
    raise BadResponse(f"HTTP {status}")


async def single_record(
    response: aiohttp.ClientResponse,
) -> ValidBody | InvalidBody | NoRecord:
    parsed = await _parse(response, records=1)
    if isinstance(parsed, OversizedBody):
        return InvalidBody(total=None, reason=parsed.reason, readable=[])
    if response.status != 200:
        # Only the API's own error says that a record is gone. A proxy's 404 does not.
        is_from_api = isinstance(parsed, dict) and parsed.get("errors")
        if is_from_api and response.status in (404, 410):
            return NoRecord(response.status)
        raise BadResponse(f"HTTP {response.status}")
    if isinstance(parsed, InvalidBody):
        return parsed
    body = ValidBody.of(parsed)
    if not body.records:
        raise CoreDown
    if len(body.records) > 1:
        reason = "asking for it does not give one record"
        return InvalidBody(total=None, reason=reason, readable=[])
    return body


async def _parse(
    response: aiohttp.ClientResponse, records: int
) -> Envelope | InvalidBody | OversizedBody:
    """`records` is how many were asked for."""
    limit = limits.ONE_RECORD if records == 1 else limits.SEVERAL_RECORDS
    try:
        parsed = await read_body(response.content.iter_chunked(_CHUNK_BYTES), limit)
    except BadResponse:
        if response.status != 200:
            raise BadResponse(f"HTTP {response.status}") from None
        raise
    if isinstance(parsed, OversizedBody) and response.status != 200:
        raise BadResponse(f"HTTP {response.status}")
    return parsed
