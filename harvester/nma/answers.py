"""What a response means, and when it is not to be believed."""

from dataclasses import replace
from datetime import timedelta
from enum import Enum
from typing import NamedTuple

from harvester.errors import TryAgain
from harvester.nma.bodies import (
    Envelope,
    InvalidBody,
    OversizedBody,
    ValidBody,
    read_body,
)
from harvester.nma.failures import (
    CoreDown,
    EmptyAnswer,
    HtmlPage,
    OldAnswer,
    QueryRefused,
    UnprovenEmpty,
)
from harvester.nma.queries import Query
from harvester.nma.sending import Response
from harvester.parsing import limits

STORED_AS_NOTHING = "it is empty"


class NoRecord(Enum):
    MISSING = 404
    WITHDRAWN = 410


class SearchAnswer(NamedTuple):
    body: ValidBody | InvalidBody
    total: int
    """How many records the search has, on all of its pages."""
    predates_run_by: timedelta | None = None
    """Only for an old answer from a cache."""


def promised_size(total: int, offset: int, limit: int) -> int:
    """How many records a page must have, going by the search's count."""
    return max(0, min(limit, total - offset))


async def search_page(
    response: Response, query: Query, offset: int, limit: int
) -> SearchAnswer | OversizedBody:
    if response.status == 400:
        raise QueryRefused(f"{query.entity}?{query.filter}", "HTTP 400")
    parsed = await _parse(response, limit)
    if isinstance(parsed, OversizedBody):
        return replace(parsed, total=_count_in_header(response))
    if response.status != 200:
        _refuse_if_old(response)
        return _not_found(response.status, parsed, query, offset)

    body = parsed if isinstance(parsed, InvalidBody) else ValidBody.of(parsed)
    total = body.total
    if total is None or total > limits.MAX_RESULTS:
        raise TryAgain("the page has no believable result count")
    promised = promised_size(total, offset, limit)
    if isinstance(body, ValidBody) and len(body.records) != promised:
        if limit > 1 or body.records:
            raise TryAgain(
                f"the page has {len(body.records)} records "
                f"where its count promises {promised}"
            )
        # A record stored as an empty string makes a larger page invalid, but alone
        # it leaves valid JSON.
        body = InvalidBody(total, STORED_AS_NOTHING, readable=[])
    return SearchAnswer(body, total, response.predates_run_by)


def _count_in_header(response: Response) -> int | None:
    count = response.whole_number("Result-Count")
    if count is None or count > limits.MAX_RESULTS or response.predates_run_by:
        return None
    return count


def _refuse_if_old(response: Response) -> None:
    """For an answer whose only use is to show how things stand now."""
    if response.predates_run_by:
        raise OldAnswer


def _not_found(
    status: int, parsed: Envelope | InvalidBody, query: Query, offset: int
) -> SearchAnswer:
    """A search's 404 or 410, which is an answer only past the end of a listing."""
    if isinstance(parsed, InvalidBody) or parsed.get("data") != []:
        raise TryAgain(f"HTTP {status}")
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
    raise TryAgain(f"HTTP {status}")


async def single_record(response: Response) -> ValidBody | InvalidBody | NoRecord:
    parsed = await _parse(response, records=1)
    _refuse_if_old(response)
    if isinstance(parsed, OversizedBody):
        return InvalidBody(total=None, reason=parsed.reason, readable=[])
    if response.status != 200:
        # Only the API's own error says that a record is gone. A proxy's 404 does not.
        is_from_api = isinstance(parsed, dict) and parsed.get("errors")
        if is_from_api and response.status in (404, 410):
            return NoRecord(response.status)
        raise TryAgain(f"HTTP {response.status}")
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
    response: Response, records: int
) -> Envelope | InvalidBody | OversizedBody:
    """`records` is how many were asked for."""
    limit = limits.ONE_RECORD if records == 1 else limits.SEVERAL_RECORDS
    try:
        parsed = await read_body(response.chunks, limit)
    except TryAgain as error:
        if response.status == 200:
            raise
        kind = HtmlPage if isinstance(error, HtmlPage) else TryAgain
        raise kind(f"HTTP {response.status}") from None
    if isinstance(parsed, OversizedBody) and response.status != 200:
        raise TryAgain(f"HTTP {response.status}")
    return parsed
