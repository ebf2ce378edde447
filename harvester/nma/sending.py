"""One attempt at one request: paced, sent, and checked by its status and headers."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import timedelta
from typing import NoReturn, TypeVar

import aiohttp
from yarl import URL

from harvester.errors import GiveUpStep, SettingsError, StopRun, TryAgain
from harvester.nma import caches, retries
from harvester.nma.captures import Captures
from harvester.nma.failures import (
    Blocked,
    EmptyAnswer,
    HtmlPage,
    OldAnswer,
    ServerFault,
    Throttled,
    TimedOut,
    UnknownDataset,
)
from harvester.nma.pacing import Pacer
from harvester.settings import Settings
from harvester.system import clock
from harvester.system.web import describe_failure

_CHUNK_BYTES = 1 << 16
# `answers.py` says what each of these means.
_STATUSES_WITH_AN_ANSWER = (200, 400, 404, 410)


@dataclass(frozen=True)
class Response:
    status: int
    headers: Mapping[str, str]
    chunks: AsyncIterator[bytes]

    def whole_number(self, header: str) -> int | None:
        # Of a list, the first counts.
        text = self.headers.get(header, "").partition(",")[0].strip()
        return int(text[:20]) if text.isascii() and text.isdigit() else None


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
        self.accept_old_answer: Callable[[timedelta], None] | None = None
        """Is told by how much an answer predates the run. Without it, that fails."""
        self.key = settings.api_key
        """None once an answer to it has left its dataset unknown."""
        self.last_headers: dict[str, str] = {}
        self.captures: Captures | None = None
        self._session = session
        self._settings = settings
        self._in_flight = asyncio.Semaphore(settings.concurrency)
        self._began = clock.now()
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
        key = self.key
        headers = {"apikey": key} if key else {}
        # aiohttp would carry the key along a redirect, to any origin.
        request = self._session.get(url, headers=headers, allow_redirects=False)
        async with request as received:
            chunks: AsyncIterator[bytes] = received.content.iter_chunked(_CHUNK_BYTES)
            if self.captures:
                chunks = await self.captures.record(received)
            response = Response(received.status, received.headers, chunks)
            self._check_status(path, response, attempt)
            try:
                answer = await read(response)
            except HtmlPage:
                self.pacer.note_html_page()
                raise
            except EmptyAnswer:
                self._check_age(response)
                self._check_dataset(response, key)
                raise
            if response.status == 200:
                self._check_dataset(response, key)
            self._check_age(response)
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

    def _check_age(self, response: Response) -> None:
        age = response.whole_number("Age")
        served = caches.served_before(self._began, age, response.headers.get("Date"))
        if not served:
            return
        if not self.accept_old_answer:
            raise OldAnswer(clock.stamp(served))
        self.accept_old_answer(self._began - served)

    def _check_dataset(self, response: Response, key: str | None) -> None:
        """Notes which dataset the API serves us, and refuses a restricted one."""
        self.last_headers = {
            name.lower(): value for name, value in response.headers.items()
        }
        if key and "dataset" not in self.last_headers:
            # Without a key, the API has only public records to give.
            self.key = None
            self.pacer.slow_to_keyless_pace()
            raise UnknownDataset("the answer to the key has no Dataset header")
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
