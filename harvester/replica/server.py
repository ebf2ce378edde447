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

PUBLIC_KEY, STAFF_KEY = "made-up-public-key", "made-up-staff-key"
_MEDIA_TYPE = "application/vnd.api+json;profile=simple"
_CONTROLS = {"limit", "offset", "sort", "format", "apikey"}
_WORD_FIELDS = {"text", "title", "modified"}
_END = r"(\*|\d{4}(?:-\d\d){0,2})"
_RANGE = re.compile(rf"\[{_END} TO {_END}\]")


class _BadSearch(Exception):
    pass


@dataclass
class Replica:
    catalogue: Catalogue
    latency: float = 0
    enforce_limits: bool = True
    # Nobody has seen the real server do these, so each can go the other way.
    sorting: Literal["honoured", "refused", "ignored"] = "honoured"
    lists_tombstones: bool = True
    empty_status: int = 200
    intercept: (
        Callable[[web.BaseRequest], Awaitable[web.StreamResponse | None]] | None
    ) = None
    """May change the catalogue or answer in the API's place."""
    requests: list[str] = field(default_factory=list)
    throttled: int = 0
    url: str = ""
    _limiter: RateLimiter = field(default_factory=RateLimiter)

    @asynccontextmanager
    async def serving(self, port: int = 0) -> AsyncIterator["Replica"]:
        runner = web.ServerRunner(
            web.Server(self._handle, access_log=None, handler_cancellation=True),
            shutdown_timeout=0.1,
        )
        await runner.setup()
        try:
            await web.TCPSite(runner, "127.0.0.1", port).start()
            self.url = f"http://127.0.0.1:{runner.addresses[0][1]}/"
            yield self
        finally:
            await runner.cleanup()

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        self.requests.append(request.raw_path)
        limits: dict[str, str] = {}
        if self.enforce_limits and _key(request) not in (PUBLIC_KEY, STAFF_KEY):
            admitted, limits = self._limiter.admit(request.remote or "")
            if not admitted:
                self.throttled += 1
                return web.json_response(
                    {"message": "API rate limit exceeded"}, status=429, headers=limits
                )
        if self.latency:
            await asyncio.sleep(self.latency)
        if self.intercept and (instead := await self.intercept(request)) is not None:
            return instead
        response = self.answer(request)
        response.headers.update(limits)
        return response

    def answer(self, request: web.BaseRequest) -> web.Response:
        target = request.raw_path[1:]
        entity = re.split("[/?]", target)[0]
        if entity not in ENTITIES or target == entity:
            response = _refusal(404, "Not found")
        elif not _wants_simple_format(request):
            response = web.Response(
                status=406, text="The replica serves only the simple format."
            )
        elif "/" in target:
            # Even a slash in the query makes it a look-up.
            response = self._look_up(entity, request.path[1:].partition("/")[2])
        else:
            try:
                response = self._search(entity, request)
            except _BadSearch as error:
                # The title is not escaped, so this is not always JSON.
                response = _json(
                    400,
                    f'{{"errors": [{{"status": 400, "title": "{error}"}}]}}'.encode(),
                )
        response.headers["Dataset"] = (
            "internal" if _key(request) == STAFF_KEY else "public"
        )
        response.headers["Cache-Control"] = "max-age=43200"
        return response

    def _look_up(self, entity: str, record_id: str) -> web.Response:
        if not (entry := self.catalogue.entries[entity].get(record_id)):
            return _refusal(404, "Not found")
        return (
            _refusal(410, "Gone")
            if entry.withdrawn
            else _json(200, b'{"data": [' + entry.text + b"]}")
        )

    def _search(self, entity: str, request: web.BaseRequest) -> web.Response:
        query = request.query
        if re.search(r"profile=(?!simple\b)", request.headers.get("Accept", "")):
            return _json(200, b'{"data": [ , ]}')
        if not re.fullmatch("[0-9]+", query.get("offset", "0")):
            raise _BadSearch(f'For input string: "{query["offset"]}"')
        offset = int(query.get("offset", "0"))
        limit = (
            max(1, min(100, int(query["limit"])))
            if re.fullmatch("-?[0-9]+", query.get("limit", ""))
            else 50
        )
        ids, entries = self._matches(entity, request), self.catalogue.entries[entity]
        records = b", ".join(
            entries[record_id].text for record_id in ids[offset : offset + limit]
        )
        tail, headers = (
            f'], "meta": {{"results": {len(ids)}}}',
            {"Result-Count": str(len(ids))},
        )
        if offset + limit < len(ids):
            echoed = [
                term
                for term in request.rel_url.raw_query_string.split("&")
                if not term.startswith("offset=")
            ]
            following = f"{entity}?{'&'.join(echoed)}&offset={offset + limit}"
            tail += f', "links": {{"next": {json.dumps(following)}}}'
            headers["Link"] = f'<{following}>; rel="next"'
        response = _json(
            200 if ids else self.empty_status,
            b'{"data": [' + records + tail.encode() + b"}",
        )
        response.headers.update(headers)
        return response

    def _matches(self, entity: str, request: web.BaseRequest) -> list[str]:
        terms = {
            name: value
            for name, value in request.query.items()
            if name not in _CONTROLS and value.strip()
        }
        if unknown := terms.keys() - _WORD_FIELDS - {"datestamp", "status_code"}:
            raise _BadSearch(f'undefined field "{min(unknown)}"')
        days = None
        if "datestamp" in terms:
            if not (match := _RANGE.fullmatch(terms["datestamp"])):
                raise _BadSearch(f"Invalid Date String:'{terms['datestamp']}'")
            # "~" sorts after any rest of a date, so an end given as a year or month includes all of it.
            days = (match[1].strip("*"), match[2].strip("*") + "~")
        withdrawn = terms["status_code"] == "410" if "status_code" in terms else None
        if "text" in terms and not self.lists_tombstones:
            withdrawn = False
        ids = (
            self.catalogue.listing(
                entity, days, withdrawn, self._order(request.query.get("sort"))
            )
            if terms
            else []
        )
        words = [
            word.encode()
            for name in _WORD_FIELDS
            for word in terms.get(name, "").lower().split()
            if word != "*"
        ]
        entries = self.catalogue.entries[entity]
        return (
            [
                key
                for key in ids
                if all(word in entries[key].text.lower() for word in words)
            ]
            if words
            else ids
        )

    def _order(self, sort: str | None) -> str | None:
        if not sort or self.sorting == "ignored":
            return None
        if self.sorting == "refused" or sort not in ("id asc", "id desc"):
            raise _BadSearch(
                f"Can't determine a Sort Order (asc or desc) in sort spec '{sort}'"
            )
        return sort.removeprefix("id ")


def _key(request: web.BaseRequest) -> str | None:
    return request.headers.get("apikey") or request.query.get("apikey")


def _wants_simple_format(request: web.BaseRequest) -> bool:
    if "format" in request.query:
        return request.query["format"] == "simple"
    return bool(
        re.search(r"application/(vnd\.api\+)?json", request.headers.get("Accept", ""))
    )


def _json(status: int, body: bytes) -> web.Response:
    return web.Response(status=status, body=body, headers={"Content-Type": _MEDIA_TYPE})


def _refusal(status: int, title: str) -> web.Response:
    return _json(
        status,
        json.dumps(
            {"data": None, "errors": [{"status": str(status), "title": title}]}
        ).encode(),
    )
