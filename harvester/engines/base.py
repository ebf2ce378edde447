"""What indexing needs of an engine, and the HTTP that all of them share."""

from abc import ABC, abstractmethod
from base64 import b64encode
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

from harvester.engines.state import State
from harvester.errors import EngineError
from harvester.settings import Settings, Target, secret
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.system.web import describe_failure
from harvester.version import USER_AGENT

MAX_RETRIES = 4
# Amazon's OpenSearch says this with a 403, where others answer 429.
_THROTTLED = b"Request throttled due to too many requests"


class Refusal(NamedTuple):
    """An item that failed inside a 200."""

    id: str
    status: int
    reason: str

    @property
    def is_temporary(self) -> bool:
        return self.status == 429 or self.status >= 500


class Busy(EngineError):
    """Worth another attempt."""


class Refused(EngineError):
    def __init__(self, message: str, status: int, answer: bytes) -> None:
        super().__init__(message)
        self.status = status
        self.answer = answer


class BadCredentials(EngineError):
    pass


class BatchTooLarge(EngineError):
    pass


class Engine(ABC):
    def __init__(
        self, session: aiohttp.ClientSession, settings: Settings, target: Target
    ) -> None:
        self._session = session
        self._settings = settings
        self._target = target
        self.name = target.engine
        self.alias = str(target.name)
        self._url = target.url
        self._prefix = target.env_prefix or target.engine.upper()
        self._credential_headers = self._credentials()

    @abstractmethod
    def _credentials(self) -> dict[str, str]: ...

    @abstractmethod
    async def indexes(self) -> list[str]:
        """At least those whose names begin with the alias."""

    @abstractmethod
    async def aliased(self) -> list[str]:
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
    async def read_state(self, index: str) -> State | None: ...

    @abstractmethod
    async def write_state(
        self, index: str, state: State, documents: SearchDocuments
    ) -> None:
        """Where a backup of the documents holds it, and no search shows it."""

    @abstractmethod
    async def point(self, index: str, replaced: list[str]) -> None:
        """Moves the alias, and all that the operator has tied to the other indexes."""

    def retrying(self) -> AsyncRetrying:
        retries = min(self._settings.retries, MAX_RETRIES)
        backoff = self._settings.backoff
        return AsyncRetrying(
            retry=retry_if_exception_type(Busy),
            stop=stop_after_attempt(1 + retries),
            wait=wait_random_exponential(backoff, min=backoff / 2, max=16),
            reraise=True,
        )

    def _basic_credentials(self) -> dict[str, str]:
        user = secret(f"{self._prefix}_USERNAME")
        if not user:
            return {}
        password = secret(f"{self._prefix}_PASSWORD") or ""
        token = b64encode(f"{user}:{password}".encode()).decode()
        return {"Authorization": f"Basic {token}"}

    async def _delete(self, path: str, if_gone: bytes) -> None:
        """`if_gone` is part of the engine's answer when there is nothing to delete.

        A 404 alone does not show that, since a proxy may have given it.
        """
        try:
            await self._json("DELETE", path)
        except Refused as error:
            if if_gone not in error.answer:
                raise

    async def _json(
        self, method: str, path: str, body: Any = None, tolerate: tuple[int, ...] = ()
    ) -> Any:
        """None for a tolerated status."""
        encoded = None if body is None else orjson.dumps(body)
        answer = await self._request(method, path, encoded, tolerate=tolerate)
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
        if status < 300:
            return answer
        if status in tolerate:
            return None
        if status == 413:
            raise BatchTooLarge(
                "it refused even a single document as too large (HTTP 413)"
            )
        request = f"{method} /{path.partition('?')[0]}"
        if status == 401:
            raise BadCredentials(
                f"it refused the credentials for {request} (HTTP 401); "
                f"check the {self._prefix}_* variables"
            )
        message = f"{request} gave HTTP {status}: {self._reason(answer)}"
        raise Refused(message, status, answer)

    def _reason(self, answer: bytes) -> str:
        """The engine's own words: a 403 may mean a missing privilege or a full disk."""
        reason = answer[:10_000].decode(errors="replace")
        with suppress(ValueError, LookupError, TypeError):
            error = orjson.loads(answer)
            if "message" in error:
                reason = str(error["message"])
            else:
                reason = str(error["error"]["reason"])
        for header in self._credential_headers.values():
            token = header.split()[-1]
            reason = reason.replace(token, "[secret]")
        return " ".join(reason.split())[:400]

    async def _add_credentials(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """At the last moment, so that they replace any that came from .netrc."""
        if self._credential_headers:
            request.headers.popall("Authorization", None)
            request.headers.update(self._credential_headers)
        return await send(request)

    async def _attempt(
        self, method: str, path: str, body: bytes | None, media: str
    ) -> tuple[int, bytes]:
        headers = {"User-Agent": USER_AGENT, "Content-Type": media}
        url = URL(self._url + path, encoded=True)
        try:
            # A redirect would take the credentials along.
            async with self._session.request(
                method,
                url,
                data=body and BytesIO(body),
                headers=headers,
                allow_redirects=False,
                middlewares=(self._add_credentials,),
            ) as response:
                status, answer = response.status, await response.read()
                is_throttled = status == 403 and _THROTTLED in answer
                if status in (408, 429) or status >= 500 or is_throttled:
                    message = f"HTTP {status}"
                    if is_throttled or response.content_type == "application/json":
                        message += f": {self._reason(answer)}"
                    raise Busy(message)
                return status, answer
        except aiohttp.ClientConnectorCertificateError as error:
            # Waiting does not mend a certificate.
            raise EngineError(describe_failure(error)) from None
        except (aiohttp.ClientError, OSError) as error:
            raise Busy(describe_failure(error)) from None
