"""Requests to the API: paced, retried, and checked before anything is believed."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import TypeVar
from urllib.request import getproxies, proxy_bypass

import aiohttp
from aiohttp.helpers import netrc_from_env
from yarl import URL

from harvester.errors import ApiError, SettingsError
from harvester.nma import answers, retries
from harvester.nma.answers import EmptyListing, NoRecord, QueryRefused
from harvester.nma.bodies import BadResponse, EmptyAnswer, Garbled, Results
from harvester.nma.pacing import Pacer
from harvester.nma.queries import Query
from harvester.settings import Settings
from harvester.system.logs import log
from harvester.system.web import describe_failure
from harvester.version import USER_AGENT
from transforms.linked_art.ids import record_path

T = TypeVar("T")
Reader = Callable[[aiohttp.ClientResponse], Awaitable[T]]


class _InternalError(BadResponse):
    """One answer of 500."""


class _ServerFault(ApiError):
    """500 every time, which is also how a server might refuse a sort."""


class Api:
    def __init__(self, session: aiohttp.ClientSession, settings: Settings) -> None:
        self.pacer = Pacer(settings.rate, bool(settings.api_key))
        self.requests = 0
        self.request_budget: int | None = None
        self.sorts = True
        self.dataset: str | None = None
        self.check_dataset: Callable[[str], None] = lambda dataset: None
        self.last_headers: dict[str, str] = {}
        self._session = session
        self._first_search = asyncio.Lock()
        self._settings = settings
        self._in_flight = asyncio.Semaphore(settings.concurrency)

    async def search(
        self, query: Query, offset: int, limit: int
    ) -> tuple[Results | Garbled, int]:
        """One page, and how many records the whole search has."""

        async def read(
            response: aiohttp.ClientResponse,
        ) -> tuple[Results | Garbled, int]:
            return await answers.search_page(response, query, offset, limit)

        path, unsorted = (
            query.path(offset, limit, sort=True),
            query.path(offset, limit, sort=False),
        )
        # Searches go one at a time until one has shown whether the API sorts.
        async with self._first_search:
            if self.dataset is None:
                try:
                    return await self._sorted_if_possible(path, unsorted, read)
                except _ServerFault as failure:
                    try:
                        return self._give_up_sorting(
                            await self._attempt(unsorted, read, 1)
                        )
                    except BadResponse:
                        raise failure from None
        return await self._sorted_if_possible(path, unsorted, read)

    async def _sorted_if_possible(self, path: str, unsorted: str, read: Reader[T]) -> T:
        if self.sorts:
            with suppress(QueryRefused):
                return await self._get(path, read)
        return self._give_up_sorting(await self._get(unsorted, read))

    def _give_up_sorting(self, unsorted_answer: T) -> T:
        if self.sorts:
            self.sorts = False
            log.warning(
                "sort_refused",
                message="The API refuses to sort by id. Reading without it.",
            )
        return unsorted_answer

    async def count(self, query: Query) -> int:
        return (await self.search(query, 0, 1))[1]

    async def look_up(
        self, entity: str, source_id: str
    ) -> Results | Garbled | NoRecord:
        return await self._get(record_path(entity, source_id), answers.single_record)

    def _accept(self, response: aiohttp.ClientResponse) -> None:
        self.last_headers = {
            name.lower(): value for name, value in response.headers.items()
        }
        self.dataset = (
            self._without_key(self.last_headers.get("dataset", "public"))
            .strip()
            .lower()
        )
        if self.dataset != "public" and not self._settings.allow_internal:
            raise SettingsError(
                f"The API serves this key its {self.dataset} dataset, which holds restricted records. None was "
                "stored. Use a public key or none; or, for a private copy, pass --allow-internal with a new --out."
            )
        self.check_dataset(self.dataset)

    async def _get(self, path: str, read: Reader[T]) -> T:
        try:
            async for attempt in retries.retrying(
                self._settings, path, lambda: self.dataset is not None
            ):
                with attempt:
                    answer = await self._attempt(
                        path, read, attempt.retry_state.attempt_number
                    )
        except EmptyAnswer as error:
            raise EmptyListing(
                f"The API answered {path.partition('&')[0]} with {error}."
            ) from None
        except BadResponse as error:
            advice = "Nothing is lost: run the same command later and it carries on."
            if self.dataset is None:
                advice = "Check the network, any proxy and --api-url. To try the harvester offline, run `harvest demo`."
            entity = path.partition("?")[0]
            failure = _ServerFault if isinstance(error, _InternalError) else ApiError
            raise failure(
                f"Cannot read {self._settings.api_url}{entity}: {error}. {advice}"
            ) from None
        return answer

    async def _attempt(self, path: str, read: Reader[T], attempt: int) -> T:
        async with self._in_flight:
            if self.requests == self.request_budget:
                raise ApiError(f"Not tried: all {self.requests} requests were spent.")
            await self.pacer.wait()
            self.requests += 1
            try:
                # aiohttp would carry the key along a redirect, to any origin.
                url = URL(self._settings.api_url + path, encoded=True)
                async with self._session.get(url, allow_redirects=False) as response:
                    self._check_status(response, attempt)
                    try:
                        answer = await read(response)
                    except EmptyAnswer:
                        self._accept(response)
                        raise
                    if response.status == 200:
                        self._accept(response)
                    return answer
            except (aiohttp.ClientError, OSError) as error:
                raise BadResponse(self._without_key(describe_failure(error))) from None

    def _check_status(self, response: aiohttp.ClientResponse, attempt: int) -> None:
        status = response.status
        if status in (408, 429) or status >= 500:
            pause = retries.requested_pause(response.headers, throttled=status == 429)
            if pause and pause > retries.LONGEST_PAUSE:
                raise ApiError(
                    f"The API (HTTP {status}) asks us to wait {pause / 60:.0f} minutes. Run again after that."
                )
            if status == 429:
                self.pacer.refused()
                self.pacer.pause(
                    retries.backoff(self._settings, attempt) if pause is None else pause
                )
                raise retries.Throttled("HTTP 429, too many requests")
            self.pacer.pause(pause or 0)
            raise (_InternalError if status == 500 else BadResponse)(f"HTTP {status}")
        if 300 <= status < 400:
            target = self._without_key(
                response.headers.get("Location", "").partition("?")[0][:200]
            )
            raise BadResponse(
                f"HTTP {status} redirects to {target!r}, and redirects are not followed"
            )
        if status not in (200, 400, 404, 410):
            raise ApiError(
                f"{self._settings.api_url} refused the request (HTTP {status}). Check NMA_API_KEY, --api-url and "
                "any proxy. To try the harvester offline, run `harvest demo`."
            )

    def _without_key(self, text: str) -> str:
        return (
            text.replace(self._settings.api_key, "[key]")
            if self._settings.api_key
            else text
        )


async def _send_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """aiohttp resends a dropped GET by itself, past the pacer. It does not know this exception."""
    try:
        return await send(request)
    except (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError) as error:
        raise aiohttp.ClientConnectionError(describe_failure(error)) from None


def _environment_steers(url: str) -> bool:
    """Whether a proxy variable or a netrc file may apply. If told to look, aiohttp does so for every request."""
    has_proxy = URL(url).scheme in getproxies() and not proxy_bypass(
        URL(url).host or ""
    )
    return has_proxy or netrc_from_env() is not None


@asynccontextmanager
async def connect(settings: Settings) -> AsyncIterator[Api]:
    # The API lets its answers be cached for 12 hours, and a proxy stands in front of it.
    headers = {
        "User-Agent": USER_AGENT,
        "Accept": "application/json",
        "Cache-Control": "no-cache",
    }
    if settings.api_key:
        headers["apikey"] = settings.api_key
    # The total ends a body that trickles in just fast enough to never stall.
    timeout = aiohttp.ClientTimeout(
        total=settings.timeout * 4,
        sock_connect=min(settings.timeout, 10),
        sock_read=settings.timeout,
    )
    trust_env = not settings.demo and _environment_steers(settings.api_url)
    async with aiohttp.ClientSession(
        headers=headers, timeout=timeout, trust_env=trust_env, middlewares=(_send_once,)
    ) as session:
        yield Api(session, settings)
