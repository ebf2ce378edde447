"""What indexing needs of an engine, and the HTTP that all of them share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from io import BytesIO
from typing import Any, NamedTuple

import aiohttp
import orjson
from tenacity import (
    AsyncRetrying,
    retry_if_exception_type,
    stop_after_attempt,
    wait_random_exponential,
)
from yarl import URL

from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.snapshot.search_documents import Update
from harvester.system.web import describe_failure
from harvester.version import USER_AGENT

MAX_RETRIES = 4


class Refusal(NamedTuple):
    """An item that failed inside a 200."""

    id: str
    status: int
    reason: str

    @property
    def may_pass(self) -> bool:
        return self.status == 429 or self.status >= 500


class Busy(EngineError):
    """Worth another attempt."""


class Refused(EngineError):
    def __init__(self, message: str, answer: bytes) -> None:
        super().__init__(message)
        self.answer = answer


class BatchTooLarge(EngineError):
    pass


class Engine(ABC):
    def __init__(
        self, session: aiohttp.ClientSession, settings: Settings, target: Target
    ) -> None:
        self._session, self._settings, self._url = session, settings, target.url
        self._prefix = target.env_prefix or target.engine.upper()
        self._headers = {"User-Agent": USER_AGENT, **self._credentials()}

    @abstractmethod
    def _credentials(self) -> dict[str, str]: ...

    @abstractmethod
    async def indexes(self, alias: str) -> list[str]:
        """At least those whose names begin with the alias."""

    @abstractmethod
    async def behind(self, alias: str) -> list[str]:
        """The indexes that the alias names."""

    @abstractmethod
    async def create(self, index: str) -> None: ...

    @abstractmethod
    async def drop(self, index: str) -> None: ...

    @abstractmethod
    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]: ...

    @abstractmethod
    async def count(self, index: str) -> int | None:
        """None if this node does not know the index yet."""

    @abstractmethod
    async def point(self, alias: str, index: str) -> None:
        """Moves the alias in one step."""

    def retrying(self) -> AsyncRetrying:
        return AsyncRetrying(
            retry=retry_if_exception_type(Busy),
            stop=stop_after_attempt(1 + min(self._settings.retries, MAX_RETRIES)),
            wait=wait_random_exponential(
                self._settings.backoff, max=16, min=self._settings.backoff / 2
            ),
            reraise=True,
        )

    async def _json(
        self, method: str, path: str, body: Any = None, tolerate: tuple[int, ...] = ()
    ) -> Any:
        """None for a tolerated status."""
        answer = await self._request(
            method,
            path,
            None if body is None else orjson.dumps(body),
            tolerate=tolerate,
        )
        return None if answer is None else orjson.loads(answer)

    async def _request(
        self,
        method: str,
        path: str,
        body: bytes | None,
        media: str = "application/json",
        tolerate: tuple[int, ...] = (),
    ) -> bytes | None:
        async for attempt in self.retrying():
            with attempt:
                status, answer = await self._attempt(method, path, body, media)
        if status < 300 or status in tolerate:
            return answer if status < 300 else None
        if status == 413:
            raise BatchTooLarge(
                "it refused even a single document as too large (HTTP 413)"
            )
        request = f"{method} /{path.partition('?')[0]}"
        if status == 401:
            raise EngineError(
                f"it refused the credentials for {request} (HTTP 401); check the {self._prefix}_* variables"
            )
        raise Refused(f"{request} gave HTTP {status}: {self._reason(answer)}", answer)

    def _reason(self, answer: bytes) -> str:
        """A 403 may mean a missing privilege or a full disk, and only the engine can say which."""
        reason = answer[:10_000].decode(errors="replace")
        with suppress(ValueError, LookupError, TypeError):
            error = orjson.loads(answer)
            reason = str(
                error["message"] if "message" in error else error["error"]["reason"]
            )
        for value in self._credentials().values():
            reason = reason.replace(value.split()[-1], "[secret]")
        return " ".join(reason.split())[:400]

    async def _attempt(
        self, method: str, path: str, body: bytes | None, media: str
    ) -> tuple[int, bytes]:
        headers = {**self._headers, "Content-Type": media}
        url = URL(self._url + path, encoded=True)
        try:
            # A redirect would take the credentials along.
            async with self._session.request(
                method,
                url,
                data=body and BytesIO(body),
                headers=headers,
                allow_redirects=False,
            ) as response:
                if response.status in (408, 429) or response.status >= 500:
                    is_json = response.content_type == "application/json"
                    reason = (
                        f": {self._reason(await response.read())}" if is_json else ""
                    )
                    raise Busy(f"HTTP {response.status}{reason}")
                return response.status, await response.read()
        except (aiohttp.ClientError, OSError) as error:
            raise Busy(describe_failure(error)) from None
