"""Requests to the API: paced, retried, and checked before anything is believed."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from enum import Enum
from typing import Any, TypeVar

import aiohttp
from yarl import URL

from harvester.errors import ApiError, SettingsError
from harvester.logs import log
from harvester.nma import retries
from harvester.nma.bodies import BadResponse, Garbled, Results, read_body, results
from harvester.nma.pacing import Pacer
from harvester.nma.queries import Query
from harvester.settings import Settings
from harvester.version import USER_AGENT
from harvester.web import describe_failure
from transforms.ids import record_path

T = TypeVar("T")
Reader = Callable[[aiohttp.ClientResponse], Awaitable[T]]


class QueryRefused(ApiError):
    """400: the API does not accept this search."""


class UnprovenEmpty(ApiError):
    """404 with an empty result. The API once meant "no match" by it, but a fault can look the same."""


class NoRecord(Enum):
    MISSING = 404
    WITHDRAWN = 410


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
        self._settings = settings
        self._in_flight = asyncio.Semaphore(settings.concurrency)

    async def search(self, query: Query, offset: int, limit: int) -> tuple[Results | Garbled, int]:
        """One page, and how many records the whole search has."""

        async def read(response: aiohttp.ClientResponse) -> tuple[Results | Garbled, int]:
            return await self._read_page(response, query, offset, limit)

        if not self.sorts:
            return await self._get(query.path(offset, limit, sort=False), read)
        try:
            return await self._get(query.path(offset, limit, sort=True), read)
        except QueryRefused:
            page = await self._get(query.path(offset, limit, sort=False), read)
        if self.sorts:
            self.sorts = False
            log.warning("sort_refused", message="The API refuses to sort by id. Reading without it.")
        return page

    async def count(self, query: Query) -> int:
        return (await self.search(query, 0, 1))[1]

    async def look_up(self, entity: str, source_id: str) -> Results | Garbled | NoRecord:
        return await self._get(record_path(entity, source_id), self._read_record)

    async def _read_page(
        self, response: aiohttp.ClientResponse, query: Query, offset: int, limit: int
    ) -> tuple[Results | Garbled, int]:
        if response.status == 400:
            raise QueryRefused(
                f"The API refused the search {query.entity}?{query.filter} (HTTP 400). Run `harvest check`."
            )
        page = await self._parse(response)
        if response.status != 200:
            if isinstance(page, dict) and page.get("data") == [] and not query.is_whole:
                raise UnprovenEmpty(f"The API answered {query.entity}?{query.filter} with HTTP 404.")
            raise BadResponse(f"HTTP {response.status}")
        found = page if isinstance(page, Garbled) else results(page)
        if found.total is None:
            raise BadResponse("the page has no result count")
        expected = max(0, min(limit, found.total - offset))
        if isinstance(found, Results) and len(found.records) != expected:
            raise BadResponse(f"the page has {len(found.records)} records where its count promises {expected}")
        self._accept(response)
        return found, found.total

    async def _read_record(self, response: aiohttp.ClientResponse) -> Results | Garbled | NoRecord:
        body = await self._parse(response)
        if response.status != 200:
            # Only the API's own error says that a record is gone; a proxy's 404 says nothing.
            if response.status in (404, 410) and isinstance(body, dict) and body.get("errors"):
                return NoRecord(response.status)
            raise BadResponse(f"HTTP {response.status}")
        found = body if isinstance(body, Garbled) else results(body)
        if isinstance(found, Results) and len(found.records) != 1:
            raise BadResponse("the answer is not one record")
        self._accept(response)
        return found

    async def _parse(self, response: aiohttp.ClientResponse) -> dict[str, Any] | Garbled:
        try:
            return await read_body(response.content.iter_chunked(1 << 16))
        except BadResponse:
            if response.status != 200:
                raise BadResponse(f"HTTP {response.status}") from None
            raise

    def _accept(self, response: aiohttp.ClientResponse) -> None:
        self.last_headers = {name.lower(): value for name, value in response.headers.items()}
        self.dataset = self._without_key(self.last_headers.get("dataset", "public")).strip().lower()
        if self.dataset != "public" and not self._settings.allow_internal:
            raise SettingsError(
                f"The API serves this key its {self.dataset} dataset, which holds restricted records. None was "
                "stored. Use a public key or none; or, for a private copy, pass --allow-internal with a new --out."
            )
        self.check_dataset(self.dataset)

    async def _get(self, path: str, read: Reader[T]) -> T:
        try:
            async for attempt in retries.retrying(self._settings, path, lambda: self.dataset is not None):
                with attempt:
                    answer = await self._attempt(path, read, attempt.retry_state.attempt_number)
        except BadResponse as error:
            advice = "Nothing is lost: run the same command later and it carries on."
            if self.dataset is None:
                advice = "Check the network, any proxy and --api-url. To try the harvester offline, run `harvest demo`."
            entity = path.partition("?")[0]
            raise ApiError(f"Cannot read {self._settings.api_url}{entity}: {error}. {advice}") from None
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
                    return await read(response)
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
                self.pacer.pause(retries.backoff(self._settings, attempt) if pause is None else pause)
                raise retries.Throttled("HTTP 429, too many requests")
            self.pacer.pause(pause or 0)
            raise BadResponse(f"HTTP {status}")
        if 300 <= status < 400:
            target = self._without_key(response.headers.get("Location", "").partition("?")[0][:200])
            raise BadResponse(f"HTTP {status} redirects to {target!r}, and redirects are not followed")
        if status not in (200, 400, 404, 410):
            raise ApiError(
                f"{self._settings.api_url} refused the request (HTTP {status}). Check NMA_API_KEY, --api-url and "
                "any proxy. To try the harvester offline, run `harvest demo`."
            )

    def _without_key(self, text: str) -> str:
        return text.replace(self._settings.api_key, "[key]") if self._settings.api_key else text


async def _send_once(request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
    """aiohttp resends a dropped GET by itself, past the pacer. It does not know this exception."""
    try:
        return await send(request)
    except (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError) as error:
        raise aiohttp.ClientConnectionError(describe_failure(error)) from None


@asynccontextmanager
async def connect(settings: Settings) -> AsyncIterator[Api]:
    headers = {"User-Agent": USER_AGENT, "Accept": "application/json"}
    if settings.api_key:
        headers["apikey"] = settings.api_key
    # The total ends a body that trickles in just fast enough to never stall.
    timeout = aiohttp.ClientTimeout(
        total=settings.timeout * 4, sock_connect=min(settings.timeout, 10), sock_read=settings.timeout
    )
    async with aiohttp.ClientSession(
        headers=headers, timeout=timeout, trust_env=not settings.demo, middlewares=(_send_once,)
    ) as session:
        yield Api(session, settings)
