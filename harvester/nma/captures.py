"""The exchanges of `harvest check`, in a form that can go into a bug report."""

import re
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, urlsplit

import aiohttp

from harvester.errors import ApiError
from harvester.parsing import limits
from harvester.settings import Settings

_SECRET_HEADER = re.compile("apikey|api-key|cookie|authorization", re.IGNORECASE)
_CHUNK_BYTES = 1 << 16
_LONGEST_ERROR_BYTES = 1 << 20
# A shorter value, such as "1" or "en", is no secret, and would match harmless text.
_SHORTEST_SECRET_COOKIE = 8

Headers = list[tuple[str, str]]


@dataclass
class _Exchange:
    name: str
    path: str
    request_headers: Headers = field(default_factory=list)
    status: int | None = None
    """None if no response came."""
    headers: Headers = field(default_factory=list)
    body: bytearray = field(default_factory=bytearray)
    error: str | None = None

    @property
    def dataset(self) -> str | None:
        for name, value in self.headers:
            if name.lower() == "dataset":
                return value.strip().lower()
        return None


class Captures:
    """For requests that are sent one at a time."""

    def __init__(self, settings: Settings) -> None:
        self.name = ""
        """What the next exchanges are for."""
        self._root = urlsplit(settings.api_url).path
        self._key = settings.api_key
        self._exchanges: list[_Exchange] = []
        self._cookies: set[str] = set()

    @contextmanager
    def exchange(self, path: str) -> Iterator[None]:
        exchange = _Exchange(self.name, path)
        self._exchanges.append(exchange)
        try:
            yield
        except ApiError as error:
            exchange.error = str(error)
            raise

    async def record(self, response: aiohttp.ClientResponse) -> AsyncIterator[bytes]:
        """Returns the body's chunks, which are recorded as they are read."""
        exchange = self._exchanges[-1]
        exchange.request_headers = list(response.request_info.headers.items())
        exchange.status = response.status
        exchange.headers = list(response.headers.items())
        self._note_cookies(response.headers.getall("Set-Cookie", []))
        chunks = response.content.iter_chunked(_CHUNK_BYTES)
        if response.status != 200:
            # The client has no use for an error's body, but a bug report has.
            async for chunk in chunks:
                exchange.body += chunk
                if len(exchange.body) > _LONGEST_ERROR_BYTES:
                    break

        async def recorded() -> AsyncIterator[bytes]:
            if exchange.body:
                yield bytes(exchange.body)
            async for chunk in chunks:
                if len(exchange.body) < limits.SEVERAL_RECORDS.size:
                    exchange.body += chunk
                yield chunk

        return recorded()

    def _note_cookies(self, headers: Iterable[str]) -> None:
        for header in headers:
            value = header.partition(";")[0].partition("=")[2].strip(' "')
            if len(value) >= _SHORTEST_SECRET_COOKIE:
                self._cookies.add(value)

    @property
    def has_restricted_records(self) -> bool:
        datasets = {exchange.dataset for exchange in self._exchanges}
        return not datasets <= {"public", None}

    def lines(self) -> Iterator[dict[str, Any]]:
        for exchange in self._exchanges:
            line = {
                "name": exchange.name,
                "state": "normal",
                "request": f"GET {self._root}{exchange.path} HTTP/1.1",
                "request_headers": dict(self._harmless(exchange.request_headers)),
                "status": exchange.status,
                "headers": self._harmless(exchange.headers),
                "body": self._body(exchange),
            }
            if exchange.status is None or (exchange.error and exchange.status == 200):
                line["error"] = self._without_secrets(exchange.error or "stopped")
            yield line

    def _harmless(self, headers: Headers) -> Headers:
        return [
            (name, self._without_secrets(value))
            for name, value in headers
            if not _SECRET_HEADER.search(name)
        ]

    def _body(self, exchange: _Exchange) -> str:
        text = exchange.body.decode(errors="replace")
        may_hold_records = exchange.status == 200 and text.lstrip().startswith("{")
        if self._key and may_hold_records and exchange.dataset is None:
            return "[left out: with no Dataset header, the records may be restricted]"
        return self._without_secrets(text)

    def _without_secrets(self, text: str) -> str:
        """A proxy's error page may quote the request."""
        if self._key:
            text = text.replace(self._key, "[key]")
            text = text.replace(quote(self._key, safe=""), "[key]")
        for cookie in self._cookies:
            text = text.replace(cookie, "[hidden]")
        return text
