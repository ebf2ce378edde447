"""Requests to the API: paced, retried, and checked before anything is believed."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import NoReturn, TypeVar
from urllib.request import getproxies, proxy_bypass

import aiohttp
from aiohttp.helpers import netrc_from_env
from yarl import URL

from harvester.errors import ApiError, SettingsError
from harvester.nma import answers, retries
from harvester.nma.answers import (
    AlwaysOversized,
    CoreStaysDown,
    EmptyListing,
    NoRecord,
    QueryRefused,
    SearchAnswer,
)
from harvester.nma.bodies import (
    BadResponse,
    CoreDown,
    EmptyAnswer,
    InvalidBody,
    OversizedBody,
    ValidBody,
)
from harvester.nma.pacing import Pacer
from harvester.nma.queries import BY_ID, PAGE_SIZE, Query
from harvester.parsing import limits
from harvester.settings import Settings
from harvester.system.logs import log
from harvester.system.web import describe_failure
from harvester.version import USER_AGENT
from transforms.linked_art.ids import record_path

T = TypeVar("T")
Reader = Callable[[aiohttp.ClientResponse], Awaitable[T]]
"""One of the functions in `answers.py`, which say what a response means."""

_TRY_THE_DEMO = "To try the harvester offline, run `harvest demo`."
_TRY_LATER = "Nothing is lost: run the same command later and it carries on."
_OFFSET_PAST_THE_END = 1_000_000
# `answers.py` says what each of these means.
_STATUSES_WITH_AN_ANSWER = (200, 400, 404, 410)


class _Status500(BadResponse):
    """One answer of 500."""


class _Always500(ApiError):
    """500 every time, which is also how a server might refuse a sort."""


class Api:
    def __init__(self, session: aiohttp.ClientSession, settings: Settings) -> None:
        self.pacer = Pacer(settings.rate, has_key=bool(settings.api_key))
        self.requests = 0
        self.request_budget: int | None = None
        self.can_sort = True
        self.dataset: str | None = None
        self.check_dataset: Callable[[str], None] = lambda dataset: None
        self.last_headers: dict[str, str] = {}
        self._session = session
        self._settings = settings
        self._first_search = asyncio.Lock()
        self._in_flight = asyncio.Semaphore(settings.concurrency)

    def has_answered(self) -> bool:
        return self.dataset is not None

    async def search(
        self, query: Query, offset: int, limit: int
    ) -> SearchAnswer | OversizedBody:
        read = partial(answers.search_page, query=query, offset=offset, limit=limit)
        if query.sort != BY_ID:
            return await self._get(query.path(offset, limit), read)
        sorted_path = query.path(offset, limit)
        unsorted_path = query.unsorted().path(offset, limit)
        # Searches go one at a time until one has shown whether the API sorts.
        async with self._first_search:
            if not self.has_answered():
                return await self._get_first(sorted_path, unsorted_path, read)
        return await self._get_sorted_if_possible(sorted_path, unsorted_path, read)

    async def count(self, query: Query) -> int:
        answer = await self.search(query, offset=0, limit=1)
        if isinstance(answer, OversizedBody):
            return await self.count_without_records(query)
        return answer.total

    async def count_without_records(self, query: Query) -> int:
        """A page past the end has a count too, however large the records are."""
        answer = await self.search(query, _OFFSET_PAST_THE_END, PAGE_SIZE)
        if isinstance(answer, OversizedBody):
            limit = limits.SEVERAL_RECORDS
            raise AlwaysOversized(
                f"{self._settings.api_url} answers over the limit of "
                f"{limit.size >> 20} MiB or {limit.values:,} values even for a page "
                "with no records. Check --api-url and any proxy in between."
            )
        return answer.total

    async def look_up(
        self, entity: str, source_id: str
    ) -> ValidBody | InvalidBody | NoRecord:
        return await self._get(record_path(entity, source_id), answers.single_record)

    async def _get_first(
        self, sorted_path: str, unsorted_path: str, read: Reader[T]
    ) -> T:
        """On the first search, a lasting 500 earns one attempt without the sort."""
        try:
            return await self._get_sorted_if_possible(sorted_path, unsorted_path, read)
        except _Always500 as failure:
            try:
                answer = await self._attempt(unsorted_path, read, attempt=1)
            except BadResponse:
                raise failure from None
        self._give_up_sorting()
        return answer

    async def _get_sorted_if_possible(
        self, sorted_path: str, unsorted_path: str, read: Reader[T]
    ) -> T:
        if self.can_sort:
            with suppress(QueryRefused):
                return await self._get(sorted_path, read)
        # The sort is to blame only if the same search works without it.
        answer = await self._get(unsorted_path, read)
        self._give_up_sorting()
        return answer

    def _give_up_sorting(self) -> None:
        if self.can_sort:
            self.can_sort = False
            message = "The API refuses to sort by id. Reading without it."
            log.warning("sort_refused", message=message)

    async def _get(self, path: str, read: Reader[T]) -> T:
        attempts = retries.retrying(self._settings, path, self.has_answered)
        try:
            async for attempt in attempts:
                with attempt:
                    number = attempt.retry_state.attempt_number
                    answer = await self._attempt(path, read, number)
        except BadResponse as error:
            raise self._lasting_failure(path, error) from None
        return answer

    def _lasting_failure(self, path: str, last_error: BadResponse) -> ApiError:
        if isinstance(last_error, EmptyAnswer):
            search = path.partition("&")[0]
            return EmptyListing(f"The API answered {search} with {last_error}.")
        if isinstance(last_error, retries.BadCertificate):
            # Its description says what to do.
            return ApiError(f"Cannot read {self._settings.api_url}: {last_error}.")
        url = self._settings.api_url + path.partition("?")[0]
        cause = f"Cannot read {url}: {last_error}."
        if isinstance(last_error, CoreDown):
            return CoreStaysDown(f"{cause} The fault is at the museum. {_TRY_LATER}")
        if isinstance(last_error, _Status500):
            return _Always500(f"{cause} The fault is at the server. {_TRY_LATER}")
        if self.has_answered():
            return ApiError(f"{cause} {_TRY_LATER}")
        advice = "Check the network, any proxy and --api-url."
        return ApiError(f"{cause} {advice} {_TRY_THE_DEMO}")

    async def _attempt(self, path: str, read: Reader[T], attempt: int) -> T:
        async with self._in_flight:
            if self.requests == self.request_budget:
                raise ApiError(f"Not tried: all {self.requests} requests were spent.")
            await self.pacer.wait()
            self.requests += 1
            try:
                return await self._send(path, read, attempt)
            except (aiohttp.ClientError, OSError) as error:
                raise BadResponse(self._without_key(describe_failure(error))) from None

    async def _send(self, path: str, read: Reader[T], attempt: int) -> T:
        url = URL(self._settings.api_url + path, encoded=True)
        # aiohttp would carry the key along a redirect, to any origin.
        async with self._session.get(url, allow_redirects=False) as response:
            self._check_status(response, attempt)
            try:
                answer = await read(response)
            except EmptyAnswer:
                self._check_headers(response)
                raise
            if response.status == 200:
                self._check_headers(response)
            return answer

    def _check_status(self, response: aiohttp.ClientResponse, attempt: int) -> None:
        status = response.status
        if status in (408, 429) or status >= 500:
            self._pause_and_fail(response, attempt)
        if 300 <= status < 400:
            location = response.headers.get("Location", "").partition("?")[0]
            target = self._without_key(location[:200])
            raise BadResponse(
                f"HTTP {status} redirects to {target!r}, and redirects are not followed"
            )
        if status not in _STATUSES_WITH_AN_ANSWER:
            raise ApiError(
                f"{self._settings.api_url} refused the request (HTTP {status}). "
                f"Check NMA_API_KEY, --api-url and any proxy. {_TRY_THE_DEMO}"
            )

    def _pause_and_fail(
        self, response: aiohttp.ClientResponse, attempt: int
    ) -> NoReturn:
        """Holds back every request for as long as a busy or broken server asks."""
        status = response.status
        pause = retries.requested_pause(response.headers, throttled=status == 429)
        if pause and pause > retries.LONGEST_PAUSE:
            raise ApiError(
                f"The API (HTTP {status}) asks us to wait {pause / 60:.0f} minutes. "
                "Run again after that."
            )
        if status == 429:
            self.pacer.note_refusal()
            if pause is None:
                pause = retries.backoff(self._settings, attempt)
            self.pacer.pause(pause)
            raise retries.Throttled("HTTP 429, too many requests")
        self.pacer.pause(pause or 0)
        if status == 500:
            raise _Status500("HTTP 500")
        raise BadResponse(f"HTTP {status}")

    def _check_headers(self, response: aiohttp.ClientResponse) -> None:
        """Notes which dataset the API serves us, and refuses a restricted one."""
        self.last_headers = {
            name.lower(): value for name, value in response.headers.items()
        }
        dataset = self.last_headers.get("dataset", "public")
        self.dataset = self._without_key(dataset).strip().lower()
        if self.dataset != "public" and not self._settings.allow_internal:
            raise SettingsError(
                f"The API serves this key its {self.dataset} dataset, which holds "
                "restricted records. None was stored. Use a public key or none; or, "
                "for a private copy, pass --allow-internal with a new --out."
            )
        self.check_dataset(self.dataset)

    def _without_key(self, text: str) -> str:
        key = self._settings.api_key
        return text.replace(key, "[key]") if key else text


@asynccontextmanager
async def connect(settings: Settings) -> AsyncIterator[Api]:
    headers = {
        "User-Agent": USER_AGENT,
        "Accept": "application/json",
        # The API lets its answers be cached for 12 hours, and stands behind a proxy.
        "Cache-Control": "no-cache",
    }
    if settings.api_key:
        headers["apikey"] = settings.api_key
    timeout = aiohttp.ClientTimeout(
        # The total ends a body that trickles in just fast enough to never stall.
        total=settings.timeout * 4,
        sock_connect=min(settings.timeout, 10),
        sock_read=settings.timeout,
    )
    # With trust_env, aiohttp looks at the environment again for every request.
    trust_env = not settings.demo and _has_proxy_or_netrc(URL(settings.api_url))
    async with aiohttp.ClientSession(
        headers=headers, timeout=timeout, trust_env=trust_env, middlewares=(_send_once,)
    ) as session:
        yield Api(session, settings)


def _has_proxy_or_netrc(url: URL) -> bool:
    has_proxy = url.scheme in getproxies() and not proxy_bypass(url.host or "")
    return has_proxy or netrc_from_env() is not None


async def _send_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Hides a dropped GET from aiohttp, which would resend it past the pacer."""
    try:
        return await send(request)
    except (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError) as error:
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            raise retries.BadCertificate(describe_failure(error)) from None
        raise aiohttp.ClientConnectionError(describe_failure(error)) from None
