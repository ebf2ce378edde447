"""The replica's HTTP behaviour."""

import asyncio
import json
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Literal

from aiohttp import web

from harvester.replica.catalogue import ENTITIES, Catalogue
from harvester.replica.limits import RateLimiter
from harvester.replica.searches import BadSearch, Search, page_body

PUBLIC_KEY = "made-up-public-key"
STAFF_KEY = "made-up-staff-key"
_MEDIA_TYPE = "application/vnd.api+json;profile=simple"

Intercept = Callable[[web.BaseRequest], Awaitable[web.StreamResponse | None]]


@dataclass
class Replica:
    catalogue: Catalogue
    latency: float = 0
    enforce_limits: bool = True
    # Nobody has seen the real server do these, so each can go the other way.
    sorting: Literal["honoured", "refused", "ignored"] = "honoured"
    lists_tombstones: bool = True
    empty_status: int = 200
    intercept: Intercept | None = None
    """May change the catalogue, or answer instead of the API."""
    requests: list[str] = field(default_factory=list)
    throttled: int = 0
    url: str = ""
    _limiter: RateLimiter = field(default_factory=RateLimiter)

    @asynccontextmanager
    async def serving(self, port: int = 0) -> AsyncIterator["Replica"]:
        server = web.Server(self._handle, access_log=None, handler_cancellation=True)
        runner = web.ServerRunner(server, shutdown_timeout=0.1)
        await runner.setup()
        try:
            await web.TCPSite(runner, "127.0.0.1", port).start()
            _, bound_port = runner.addresses[0]
            self.url = f"http://127.0.0.1:{bound_port}/"
            yield self
        finally:
            await runner.cleanup()

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        self.requests.append(request.raw_path)
        limit_headers: dict[str, str] = {}
        if self.enforce_limits and _key(request) not in (PUBLIC_KEY, STAFF_KEY):
            admitted, limit_headers = self._limiter.admit(request.remote or "")
            if not admitted:
                self.throttled += 1
                refusal = {"message": "API rate limit exceeded"}
                return web.json_response(refusal, status=429, headers=limit_headers)
        if self.latency:
            await asyncio.sleep(self.latency)
        if self.intercept:
            instead = await self.intercept(request)
            if instead is not None:
                return instead
        response = self.answer(request)
        response.headers.update(limit_headers)
        return response

    def answer(self, request: web.BaseRequest) -> web.Response:
        response = self._route(request)
        is_staff = _key(request) == STAFF_KEY
        response.headers["Dataset"] = "internal" if is_staff else "public"
        response.headers["Cache-Control"] = "max-age=43200"
        return response

    def _route(self, request: web.BaseRequest) -> web.Response:
        target = request.raw_path[1:]
        entity = re.split("[/?]", target)[0]
        if entity not in ENTITIES or target == entity:
            return _refusal(404, "Not found")
        if not _wants_simple_format(request):
            text = "The replica serves only the simple format."
            return web.Response(status=406, text=text)
        # Even a slash in the query makes the request a look-up.
        if "/" in target:
            record_id = request.path[1:].partition("/")[2]
            return self._look_up(entity, record_id)
        try:
            return self._search(entity, request)
        except BadSearch as error:
            # The title is not escaped, so this is not always JSON.
            body = f'{{"errors": [{{"status": 400, "title": "{error}"}}]}}'
            return _json(400, body.encode())

    def _look_up(self, entity: str, record_id: str) -> web.Response:
        entry = self.catalogue.entries[entity].get(record_id)
        if entry is None:
            return _refusal(404, "Not found")
        if entry.withdrawn:
            return _refusal(410, "Gone")
        return _json(200, b'{"data": [' + entry.text + b"]}")

    def _search(self, entity: str, request: web.BaseRequest) -> web.Response:
        if _wants_unknown_profile(request):
            return _json(200, b'{"data": [ , ]}')
        search = Search(entity, request.query)
        ids = []
        if search.terms:
            order = self._order(request.query.get("sort"))
            ids = search.matches(self.catalogue, order, self.lists_tombstones)

        end = search.offset + search.limit
        entries = self.catalogue.entries[entity]
        records = [entries[record_id].text for record_id in ids[search.offset : end]]
        next_page = _page_at(end, entity, request) if end < len(ids) else None
        status = 200 if ids else self.empty_status
        response = _json(status, page_body(records, len(ids), next_page))
        response.headers["Result-Count"] = str(len(ids))
        if next_page:
            response.headers["Link"] = f'<{next_page}>; rel="next"'
        return response

    def _order(self, sort: str | None) -> str | None:
        if not sort or self.sorting == "ignored":
            return None
        if self.sorting == "refused" or sort not in ("id asc", "id desc"):
            raise BadSearch(
                f"Can't determine a Sort Order (asc or desc) in sort spec '{sort}'"
            )
        return sort.removeprefix("id ")


def _page_at(offset: int, entity: str, request: web.BaseRequest) -> str:
    """A relative link that echoes the request's query, with another offset."""
    terms = request.rel_url.raw_query_string.split("&")
    echoed = "&".join(term for term in terms if not term.startswith("offset="))
    return f"{entity}?{echoed}&offset={offset}"


def _key(request: web.BaseRequest) -> str | None:
    return request.headers.get("apikey") or request.query.get("apikey")


def _wants_simple_format(request: web.BaseRequest) -> bool:
    if "format" in request.query:
        return request.query["format"] == "simple"
    accept = request.headers.get("Accept", "")
    return bool(re.search(r"application/(vnd\.api\+)?json", accept))


def _wants_unknown_profile(request: web.BaseRequest) -> bool:
    accept = request.headers.get("Accept", "")
    return bool(re.search(r"profile=(?!simple\b)", accept))


def _json(status: int, body: bytes) -> web.Response:
    return web.Response(status=status, body=body, headers={"Content-Type": _MEDIA_TYPE})


def _refusal(status: int, title: str) -> web.Response:
    error = {"status": str(status), "title": title}
    body = json.dumps({"data": None, "errors": [error]})
    return _json(status, body.encode())
