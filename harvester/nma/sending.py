"""One attempt at one request: paced, sent, and checked by its status and headers."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import timedelta
from typing import NoReturn, TypeVar

import aiohttp
from yarl import URL

from harvester.errors import GiveUpStep, SettingsError, StopRun, TryAgain
from harvester.nma import retries
from harvester.nma.captures import Captures
from harvester.nma.failures import (
    Blocked,
    EmptyAnswer,
    ServerFault,
    Throttled,
    TimedOut,
)
from harvester.nma.pacing import Pacer
from harvester.settings import Settings
from harvester.system.web import describe_failure

_CHUNK_BYTES = 1 << 16
# `answers.py` says what each of these means.
_STATUSES_WITH_AN_ANSWER = (200, 400, 404, 410)
# Age is in whole seconds, which a cache may round up.
_AGE_ROUNDING = 1
# RFC 9111 lets any greater Age count as this.
_GREATEST_AGE = 2**31


@dataclass(frozen=True)
class Response:
    status: int
    headers: Mapping[str, str]
    chunks: AsyncIterator[bytes]
    seconds_into_run: float

    def whole_number(self, header: str) -> int | None:
        # Of a list, the first counts.
        text = self.headers.get(header, "").partition(",")[0].strip()
        return int(text[:20]) if text.isascii() and text.isdigit() else None

    @property
    def predates_run_by(self) -> timedelta | None:
        """None unless a cache stored the answer before the run began."""
        age = min(self.whole_number("Age") or 0, _GREATEST_AGE)
        seconds = age - self.seconds_into_run
        return timedelta(seconds=seconds) if seconds > _AGE_ROUNDING else None


T = TypeVar("T")
Reader = Callable[[Response], Awaitable[T]]
"""One of the functions in `answers.py`, which say what a response means."""


class Sender:
    def __init__(self, session: aiohttp.ClientSession, settings: Settings) -> None:
        self.pacer = Pacer(settings.rate, has_key=bool(settings.api_key))
        self.requests = 0
        self.request_budget: int | None = None
        self.dataset: str | None = None
        """None until the API has answered."""
        self.check_dataset: Callable[[str], None] = lambda dataset: None
        self.last_headers: dict[str, str] = {}
        self.captures: Captures | None = None
        self._session = session
        self._settings = settings
        self._in_flight = asyncio.Semaphore(settings.concurrency)
        self._began = time.monotonic()
        self._reason_to_stop: str | None = None

    def has_answered(self) -> bool:
        return self.dataset is not None

    def stop(self, reason: str) -> NoReturn:
        """No request is sent after this, not even one that is waiting for its turn."""
        self._reason_to_stop = self._reason_to_stop or reason
        raise StopRun(self._reason_to_stop) from None

    async def attempt(self, path: str, read: Reader[T], number: int = 1) -> T:
        async with self._in_flight:
            if self.requests == self.request_budget:
                raise GiveUpStep(f"Not tried: all {self.requests} requests were spent.")
            await self.pacer.wait()
            if self._reason_to_stop:
                self.stop(self._reason_to_stop)
            self.requests += 1
            with self.captures.exchange(path) if self.captures else nullcontext():
                try:
                    return await self._send(path, read, number)
                except (aiohttp.ClientError, OSError) as error:
                    raise self._network_failure(error) from None

    def _network_failure(self, error: Exception) -> TryAgain:
        description = self._without_key(describe_failure(error))
        was_connected = not isinstance(error, aiohttp.ConnectionTimeoutError)
        if isinstance(error, TimeoutError) and was_connected:
            return TimedOut(description)
        return TryAgain(description)

    async def _send(self, path: str, read: Reader[T], attempt: int) -> T:
        url = URL(self._settings.api_url + path, encoded=True)
        # aiohttp would carry the key along a redirect, to any origin.
        async with self._session.get(url, allow_redirects=False) as received:
            chunks: AsyncIterator[bytes] = received.content.iter_chunked(_CHUNK_BYTES)
            if self.captures:
                chunks = await self.captures.record(received)
            response = Response(
                status=received.status,
                headers=received.headers,
                chunks=chunks,
                seconds_into_run=time.monotonic() - self._began,
            )
            self._check_status(path, response, attempt)
            try:
                answer = await read(response)
            except EmptyAnswer:
                self._check_headers(response)
                raise
            if response.status == 200:
                self._check_headers(response)
            return answer

    def _check_status(self, path: str, response: Response, attempt: int) -> None:
        status = response.status
        if status in (408, 429) or status >= 500:
            self._pause_and_fail(response, attempt)
        if 300 <= status < 400:
            location = response.headers.get("Location", "").partition("?")[0]
            target = self._without_key(location[:200])
            raise TryAgain(
                f"HTTP {status} redirects to {target!r}, and redirects are not followed"
            )
        if status not in _STATUSES_WITH_AN_ANSWER:
            raise Blocked(path, f"HTTP {status}")

    def _pause_and_fail(self, response: Response, attempt: int) -> NoReturn:
        """Holds back every request for as long as a busy or broken server asks."""
        status = response.status
        pause = retries.requested_pause(response.headers, throttled=status == 429)
        if pause and pause > retries.LONGEST_PAUSE:
            self.stop(
                f"The API (HTTP {status}) asks us to wait {pause / 60:.0f} minutes. "
                "Run again after that."
            )
        if status == 429:
            self.pacer.note_refusal()
            if pause is None:
                pause = retries.backoff(self._settings, attempt)
            self.pacer.pause(pause)
            raise Throttled("HTTP 429, too many requests")
        self.pacer.pause(pause or 0)
        if status == 500:
            raise ServerFault("HTTP 500")
        if status == 504:
            raise TimedOut("HTTP 504")
        raise TryAgain(f"HTTP {status}")

    def _check_headers(self, response: Response) -> None:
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
