"""What a response means, and when it is not to be believed."""

from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

from harvester.errors import TryAgain
from harvester.nma.bodies import Envelope, UnreadableBody, ValidBody, read_body
from harvester.nma.failures import CoreDown, EmptyAnswer, HtmlPage, QueryRefused
from harvester.nma.queries import Query
from harvester.nma.sending import Response
from harvester.parsing import limits

STORED_AS_NOTHING = "it is empty"


class NoRecord(Enum):
    MISSING = 404
    WITHDRAWN = 410


class SearchAnswer(NamedTuple):
    records: list[Any]
    total: int
    """How many records the search has, on all of its pages."""


def promised_size(total: int, offset: int, limit: int) -> int:
    """How many records a page must have, going by the search's count."""
    return max(0, min(limit, total - offset))


async def search_page(
    response: Response, query: Query, offset: int, limit: int
) -> SearchAnswer | UnreadableBody:
    if response.status == 400:
        raise QueryRefused(f"{query.entity}?{query.filter}", "HTTP 400")
    parsed = await _parse(response, limit)
    if isinstance(parsed, UnreadableBody):
        if not parsed.is_whole:
            return replace(parsed, total=_count_in_header(response))
        return replace(parsed, total=_believable(parsed.total))
    if response.status != 200:
        return _not_found(response.status, parsed, offset)

    body = ValidBody.of(parsed)
    total = _believable(body.total)
    promised = promised_size(total, offset, limit)
    if len(body.records) == promised:
        return SearchAnswer(body.records, total)
    if limit == 1 and not body.records:
        # A record stored as an empty string makes a larger page invalid, but alone
        # it leaves valid JSON.
        return UnreadableBody(STORED_AS_NOTHING, total=total, is_whole=True)
    raise TryAgain(
        f"the page has {len(body.records)} records where its count promises {promised}"
    )


def _believable(total: int | None) -> int:
    if total is None or total > limits.MAX_RESULTS:
        raise TryAgain("the page has no believable result count")
    return total


def _count_in_header(response: Response) -> int | None:
    count = response.whole_number("Result-Count")
    if count is None or count > limits.MAX_RESULTS:
        return None
    return count


def _not_found(status: int, parsed: Envelope, offset: int) -> SearchAnswer:
    """A search's 404 or 410, which is an answer only past the end of a listing."""
    if parsed.get("data") != []:
        raise TryAgain(f"HTTP {status}")
    total = ValidBody.of(parsed).total
    if total and total <= offset:
        # The listing has shrunk, but its count says that it still has records.
        return SearchAnswer([], total)
    if status == 404 and offset == 0 and not total:
        raise EmptyAnswer("HTTP 404 with no records")
    raise TryAgain(f"HTTP {status}")


async def single_record(response: Response) -> ValidBody | UnreadableBody | NoRecord:
    parsed = await _parse(response, records=1)
    if isinstance(parsed, UnreadableBody):
        return parsed
    if response.status != 200:
        # Only the API's own error says that a record is gone. A proxy's 404 does not.
        if response.status in (404, 410) and _is_own_error(parsed, response.status):
            return NoRecord(response.status)
        raise TryAgain(f"HTTP {response.status}")
    body = ValidBody.of(parsed)
    if not body.records:
        raise CoreDown
    if len(body.records) > 1:
        return UnreadableBody("asking for it does not give one record")
    return body


def _is_own_error(envelope: Envelope, status: int) -> bool:
    match envelope:
        case {"data": None, "errors": [{"status": named_status}, *_]}:
            return str(named_status) == str(status)
    return False


async def _parse(response: Response, records: int) -> Envelope | UnreadableBody:
    """`records` is how many were asked for."""
    limit = limits.ONE_RECORD if records == 1 else limits.SEVERAL_RECORDS
    try:
        parsed = await read_body(response.chunks, limit)
    except TryAgain as error:
        if response.status == 200:
            raise
        kind = HtmlPage if isinstance(error, HtmlPage) else TryAgain
        raise kind(f"HTTP {response.status}") from None
    if isinstance(parsed, UnreadableBody) and response.status != 200:
        raise TryAgain(f"HTTP {response.status}")
    return parsed
