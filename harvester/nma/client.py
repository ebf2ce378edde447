"""Requests to the API. Each is answered, or ends in GiveUpStep or StopRun.

Which of the two is decided here: when a request has failed for good, the plainest
searches of a few entities show whether the API otherwise answers.
"""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import aiohttp

from harvester.errors import GiveUpStep, TryAgain
from harvester.nma import answers, failures, retries
from harvester.nma.answers import NoRecord, SearchAnswer
from harvester.nma.bodies import UnreadableBody, ValidBody
from harvester.nma.failures import NOTHING_IS_LOST
from harvester.nma.queries import BY_ID, Query
from harvester.nma.sending import Reader, Sender
from harvester.parsing import limits
from harvester.settings import Settings
from harvester.system.logs import log
from harvester.system.web import describe_failure, open_session
from transforms.linked_art.ids import record_path

T = TypeVar("T")

OFFSET_PAST_THE_END = 1_000_000
TOO_SLOW = "it keeps timing out"
_TRY_THE_DEMO = "To try the harvester offline, run `harvest demo`."
# Objects come first, since while they answer a withdrawal can be published.
_ENTITIES_TO_TRY = ("object", "party", "place")
_OTHERS_TO_TRY = 2


@dataclass(frozen=True)
class _Request(Generic[T]):
    entity: str
    path: str
    read: Reader[T]
    can_be_split: bool = False


def _search_request(
    query: Query, offset: int, limit: int
) -> _Request[SearchAnswer | UnreadableBody]:
    return _Request(
        entity=query.entity,
        path=query.path(offset, limit),
        read=partial(answers.search_page, query=query, offset=offset, limit=limit),
        can_be_split=limit > 1,
    )


class Api:
    def __init__(self, sender: Sender, settings: Settings) -> None:
        self.sender = sender
        self.looks_for_outages = True
        """Without that, every lasting failure only gives its step up."""
        self.sort_failure: GiveUpStep | None = None
        """Why sorting is off, if `probe_sorting` found that it fails."""
        self._settings = settings
        self._has_slow_pages = False
        self._one_look_for_an_outage = asyncio.Lock()

    @property
    def can_sort(self) -> bool:
        return self.sort_failure is None

    async def probe_sorting(self, entities: Iterable[str]) -> None:
        """Decides for the whole run. One record cannot be slow for its page's size."""
        for entity in entities:
            failure = await self._failure_of(Query(entity))
            if not failure:
                return
            # The sort is to blame only if the same search works without it.
            if not await self._failure_of(Query(entity).unsorted()):
                self.sort_failure = failure
                message = f"The API does not sort, so we read without that. {failure}"
                log.warning("sort_refused", message=message)
                return

    async def _failure_of(self, query: Query) -> GiveUpStep | None:
        try:
            await self.search(query, offset=0, limit=1)
        except failures.OldAnswer:
            # It is still an answer.
            return None
        except GiveUpStep as failure:
            return failure
        return None

    async def search(
        self, query: Query, offset: int, limit: int
    ) -> SearchAnswer | UnreadableBody:
        if query.sort == BY_ID and not self.can_sort:
            query = query.unsorted()
        try:
            return await self._get(_search_request(query, offset, limit))
        except failures.EmptyAnswer:
            await self._confirm_no_match(query)
            return SearchAnswer([], total=0)
        except failures.TooSlow:
            if limit == 1:
                raise
            return UnreadableBody(TOO_SLOW)

    async def _confirm_no_match(self, query: Query) -> None:
        """A 404 for dates holds only if the earlier records make up the whole count."""
        if not query.since:
            return
        earlier = await self.count(Query.unchanged_since(query.entity, query.since))
        if earlier < await self.count(Query(query.entity)):
            raise GiveUpStep(
                f"The API answered {query.entity}?{query.filter} with HTTP 404, though "
                "it has such records."
            )

    async def count(self, query: Query, offset: int = 0) -> int:
        """Asks for one record at the offset. If that is too large, it asks later on."""
        next_offset = min(offset + 1, OFFSET_PAST_THE_END)
        for start in sorted({offset, next_offset, OFFSET_PAST_THE_END}):
            answer = await self.search(query, start, limit=1)
            if answer.total is not None:
                return answer.total
        limit = limits.ONE_RECORD
        raise failures.AlwaysOversized(
            f"{self._settings.api_url} answers over the limit of "
            f"{limit.size >> 20} MiB or {limit.values:,} values even for a page "
            "with no records. Check --api-url and any proxy in between."
        )

    async def look_up(
        self, entity: str, source_id: str
    ) -> ValidBody | UnreadableBody | NoRecord:
        path = record_path(entity, source_id)
        return await self._get(_Request(entity, path, answers.single_record))

    async def _get(self, request: _Request[T]) -> T:
        def is_likely_too_slow() -> bool:
            return request.can_be_split and self._has_slow_pages

        attempts = retries.retrying(
            self._settings, request.path, self.sender.has_answered, is_likely_too_slow
        )
        try:
            async for attempt in attempts:
                with attempt:
                    number = attempt.retry_state.attempt_number
                    answer = await self.sender.attempt(
                        request.path, request.read, number
                    )
            return answer
        except failures.EmptyAnswer:
            # It came at every attempt, so `search` takes it for an answer.
            raise
        except failures.TimedOut as error:
            # Its smaller pieces will show an outage soon enough.
            if not is_likely_too_slow():
                await self._stop_if_outage(request, error)
            self._has_slow_pages = self._has_slow_pages or request.can_be_split
            raise failures.TooSlow(_cannot_read(request.path, error)) from None
        except (TryAgain, failures.Blocked) as error:
            await self._stop_if_outage(request, error)
            raise _give_up(request.path, error) from None

    async def _stop_if_outage(
        self, request: _Request[T], error: TryAgain | failures.Blocked
    ) -> None:
        # These two would meet any other request too.
        if not isinstance(error, failures.Throttled | failures.BadCertificate):
            if not self.looks_for_outages:
                return
            others = [each for each in _ENTITIES_TO_TRY if each != request.entity]
            async with self._one_look_for_an_outage:
                for entity in [*others[:_OTHERS_TO_TRY], request.entity]:
                    if await self._answers_plainly(entity):
                        return
        self.sender.stop(self._describe_outage(request.path, error))

    async def _answers_plainly(self, entity: str) -> bool:
        """Makes one attempt at a search with no filter and no sort."""
        request = _search_request(Query(entity).unsorted(), offset=0, limit=1)
        try:
            answer = await self.sender.attempt(request.path, request.read)
        except (failures.OldAnswer, failures.UnknownDataset):
            return True
        except (TryAgain, GiveUpStep):
            return False
        return isinstance(answer, SearchAnswer) or not answer.is_whole

    def _describe_outage(self, path: str, error: TryAgain | failures.Blocked) -> str:
        api_url = self._settings.api_url
        if isinstance(error, failures.Blocked):
            return (
                f"{api_url} refused the request ({error.how}). "
                f"Check NMA_API_KEY, --api-url and any proxy. {_TRY_THE_DEMO}"
            )
        if isinstance(error, failures.BadCertificate):
            # Its description says what to do.
            return _cannot_read(api_url, error)
        cause = _cannot_read(api_url + path.partition("?")[0], error)
        is_the_api = isinstance(error, failures.CoreDown | failures.ServerFault)
        if is_the_api or self.sender.has_answered():
            return f"{cause} {NOTHING_IS_LOST}"
        return f"{cause} Check the network, any proxy and --api-url. {_TRY_THE_DEMO}"


def _cannot_read(what: str, error: TryAgain) -> str:
    cause = f"Cannot read {what}: {error}."
    if isinstance(error, failures.CoreDown):
        return f"{cause} The fault is at the museum."
    if isinstance(error, failures.ServerFault):
        return f"{cause} The fault is at the server."
    return cause


def _give_up(path: str, error: TryAgain | failures.Blocked) -> GiveUpStep:
    if isinstance(error, failures.Blocked):
        return error
    if isinstance(error, failures.HtmlPage):
        return failures.Blocked(path, "an HTML page")
    if isinstance(error, failures.CoreDown):
        return failures.CoreStaysDown(_cannot_read(path, error))
    return GiveUpStep(_cannot_read(path, error))


@asynccontextmanager
async def connect(settings: Settings) -> AsyncIterator[Api]:
    headers = {
        "Accept": "application/json",
        # The API lets its answers be cached for 12 hours, and stands behind a proxy.
        "Cache-Control": "no-cache",
    }
    timeout = aiohttp.ClientTimeout(
        # The total ends a body that trickles in just fast enough to never stall.
        total=settings.timeout * 4,
        sock_connect=min(settings.timeout, 10),
        sock_read=settings.timeout,
    )
    async with open_session(
        settings.api_url, timeout, headers=headers, middlewares=(_send_once,)
    ) as session:
        yield Api(Sender(session, settings), settings)


async def _send_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Hides a dropped GET from aiohttp, which would resend it past the pacer."""
    try:
        return await send(request)
    except (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError) as error:
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            raise failures.BadCertificate(describe_failure(error)) from None
        raise aiohttp.ClientConnectionError(describe_failure(error)) from None
