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
_PROFILE = "http://data.nma.gov.au/profile/2"
_MEDIA_TYPE = f"application/vnd.api+json;profile={_PROFILE}"
_ID_ORDERS = {"id asc": "asc", "id desc": "desc"}
_LATEST_FIRST = "_version_ desc"

Sorting = Literal["honoured", "refused", "ignored"]
Intercept = Callable[[web.BaseRequest], Awaitable[web.StreamResponse | None]]


@dataclass
class Replica:
    catalogue: Catalogue
    latency: float = 0
    enforce_limits: bool = True
    outage: Literal["core missing", "solr down"] | None = None
    # The live service may differ from the server's source, so each can go either way.
    sorting: Sorting = "honoured"
    """Of any sort."""
    sorting_by_version: Sorting = "honoured"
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
        target = request.raw_path[1:]
        entity = re.split("[/?]", target)[0]
        if entity not in ENTITIES or target == entity:
            # The web server answers this itself, without the API's headers.
            page = "<html><body><h1>Not Found</h1></body></html>"
            return web.Response(
                status=404, text=page, content_type="application/xhtml+xml"
            )
        response = self._route(entity, request)
        is_staff = _key(request) == STAFF_KEY
        response.headers["Dataset"] = "internal" if is_staff else "public"
        response.headers["Cache-Control"] = "max-age=43200"
        return response

    def _route(self, entity: str, request: web.BaseRequest) -> web.Response:
        if request.query.get("format", "simple") != "simple":
            text = "The replica serves only the simple format."
            return web.Response(status=406, text=text)
        # Even a slash in the query makes the request a look-up.
        if "/" in request.raw_path[1:]:
            record_id = request.path[1:].partition("/")[2]
            return self._look_up(entity, record_id)
        try:
            return self._search(entity, request)
        except BadSearch as error:
            response = _solr_error(error.status, str(error))
            response.headers["Result-Count"] = "NaN"
            return response

    def _look_up(self, entity: str, record_id: str) -> web.Response:
        if self.outage == "solr down":
            return _solr_error(500, "Connection refused")
        if self.outage == "core missing":
            return _json(200, b'{"data": []}')
        # An id reaches Solr unescaped.
        if record_id.count('"') % 2:
            return _solr_error(400, f"Cannot parse '{record_id}'")
        entry = self.catalogue.entries[entity].get(record_id)
        if entry is None:
            return _refusal(404, "Not found")
        if entry.withdrawn:
            return _refusal(410, "Gone")
        return _json(200, b'{"data": [' + entry.text + b"]}")

    def _search(self, entity: str, request: web.BaseRequest) -> web.Response:
        if self.outage == "solr down":
            raise BadSearch("Connection refused", status=500)
        if self.outage == "core missing":
            response = _json(200, page_body([], "NaN", None))
            response.headers["Result-Count"] = "NaN"
            return response
        search = Search(entity, request.query)
        ids = []
        if search.terms:
            order = self._order(request.query.get("sort"))
            ids = search.matches(self.catalogue, order, self.lists_tombstones)

        end = search.offset + search.limit
        entries = self.catalogue.entries[entity]
        records = [entries[record_id].text for record_id in ids[search.offset : end]]
        if _wants_unknown_profile(request):
            # No text is stored in such a format, but the commas are still written.
            records = [b""] * len(records)
        next_page = _page_at(end, entity, request) if end < len(ids) else None
        status = 200 if ids else self.empty_status
        response = _json(status, page_body(records, len(ids), next_page))
        response.headers["Result-Count"] = str(len(ids))
        if next_page:
            response.headers["Link"] = f"<{next_page}>; rel=next"
        return response

    def _order(self, sort: str | None) -> str | None:
        sorting = self.sorting
        if sort == _LATEST_FIRST and sorting == "honoured":
            sorting = self.sorting_by_version
        if not sort or sorting == "ignored":
            return None
        if sorting == "honoured" and sort == _LATEST_FIRST:
            return "latest"
        if sorting == "honoured" and sort in _ID_ORDERS:
            return _ID_ORDERS[sort]
        raise BadSearch(f"Cannot sort by {sort}")


def _page_at(offset: int, entity: str, request: web.BaseRequest) -> str:
    """A relative link that echoes the request's query, with another offset."""
    terms = request.rel_url.raw_query_string.split("&")
    echoed = "&".join(term for term in terms if not term.startswith("offset="))
    return f"{entity}?{echoed}&offset={offset}"


def _key(request: web.BaseRequest) -> str | None:
    return request.headers.get("apikey") or request.query.get("apikey")


def _wants_unknown_profile(request: web.BaseRequest) -> bool:
    profile = re.search(r"profile=([^;,\s]*)", request.headers.get("Accept", ""))
    return profile is not None and profile[1] != _PROFILE


def _solr_error(status: int, title: str) -> web.Response:
    """The title is not escaped, so this is not always JSON."""
    body = f'{{"errors": [{{"status": {status}, "title": "{title}"}}]}}'
    return _json(status, body.encode())


def _json(status: int, body: bytes) -> web.Response:
    return web.Response(status=status, body=body, headers={"Content-Type": _MEDIA_TYPE})


def _refusal(status: int, title: str) -> web.Response:
    error = {"status": str(status), "title": title}
    body = json.dumps({"data": None, "errors": [error]})
    return _json(status, body.encode())
