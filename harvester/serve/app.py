"""Takes each HTTP request to its route, on a worker thread."""

import asyncio
import logging
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager
from functools import partial
from typing import NamedTuple

from aiohttp import web
from aiohttp.http import HttpProcessingError
from yarl import URL

from harvester.errors import HarvestError
from harvester.indexes.file import IndexDamaged
from harvester.indexes.following import Follower
from harvester.indexes.meaning.following import VectorFollower
from harvester.indexes.owner import INDEXES
from harvester.serve import responses
from harvester.serve.address import (
    Address,
    is_asked_by_its_own_name,
    possible_addresses,
)
from harvester.serve.negotiation import VARY, wants_html
from harvester.serve.pages import removed, rendering
from harvester.serve.places import PlacesCache
from harvester.serve.request import (
    IndexNotCurrent,
    Moved,
    Removed,
    Request,
    RequestError,
)
from harvester.serve.routes import NO_ROUTE, ROUTES, Route
from harvester.snapshot.manifest import current_manifest
from harvester.snapshot.published import open_published
from harvester.system.logs import log

_METHODS = "GET, HEAD, OPTIONS"
_HEADERS_OF_EVERY_ANSWER = {"Vary": VARY, "X-Content-Type-Options": "nosniff"}
_HEADERS_FOR_OTHER_SITES = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": _METHODS,
    "Access-Control-Allow-Headers": "*",
    "Access-Control-Expose-Headers": "ETag, Link",
}
_WAIT_FOR_INDEX_SECONDS = 10
# Room for the longest query that we take, escaped. A longer one gets our own answer.
_LONGEST_REQUEST_LINE = 32_000


@asynccontextmanager
async def listening(
    follower: Follower, vector_follower: VectorFollower, host: str, port: int
) -> AsyncIterator[str]:
    """Serves while it is open. Gives the origin, such as http://127.0.0.1:8000."""
    app = web.Application(handler_args={"max_line_size": _LONGEST_REQUEST_LINE})
    server = _Server(follower, vector_follower)
    app.router.add_route("*", r"/{path:[\s\S]*}", server.handle)
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=2)
    await runner.setup()
    try:
        await _listen(runner, host, port)
        chosen_port = runner.addresses[0][1]
        name = f"[{host}]" if ":" in host else host
        yield f"http://{name}:{chosen_port}"
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, host: str, port: int) -> None:
    try:
        await web.TCPSite(runner, host, port).start()
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise HarvestError(
            f"Cannot listen on {host} port {port}: {reason}. "
            "Try another --port or --host."
        ) from None


def _is_our_fault(entry: logging.LogRecord) -> bool:
    """aiohttp logs a traceback for each malformed request, which could fill a disk."""
    error = entry.exc_info[1] if entry.exc_info else None
    return not isinstance(error, HttpProcessingError)


class _Match(NamedTuple):
    route: Route
    address: Address
    parts: dict[str, str]


class _Server:
    def __init__(self, follower: Follower, vector_follower: VectorFollower) -> None:
        self._follower = follower
        self._vector_follower = vector_follower
        self._out = follower.indexes.out
        with open_published(self._out) as view:
            # A folder is tied to its dataset, so this cannot change.
            self._is_restricted = view.notices.is_restricted
        self._places_cache = PlacesCache()
        # Slow searches have their own workers, so that they never hold up a record.
        self._quick_workers = ThreadPoolExecutor(1)
        self._slow_workers = ThreadPoolExecutor(2)
        # The routes lie under the base URI's path, which a rebuild can change at any
        # time. So they have a router of their own, which sees paths without it. It
        # only matches paths: the handler that it insists on is never called.
        self._router = web.UrlDispatcher()
        self._routes = {
            self._router.add_route("*", route.pattern, self.handle): route
            for route in ROUTES
        }

    async def handle(self, http: web.Request) -> web.Response:
        if self._is_restricted and not is_asked_by_its_own_name(http, self._base_uri()):
            message = "Restricted records are served only at their own host name."
            response = responses.error(403, message)
        else:
            response = await self._respond(http)
        response.headers.update(_HEADERS_OF_EVERY_ANSWER)
        if not self._is_restricted:
            response.headers.update(_HEADERS_FOR_OTHER_SITES)
        return response

    async def _respond(self, http: web.Request) -> web.Response:
        if http.method == "OPTIONS":
            return web.Response(status=204, headers={"Allow": _METHODS})
        if http.method not in ("GET", "HEAD"):
            response = responses.error(405, "This API is read-only.")
            response.headers["Allow"] = _METHODS
            return response
        try:
            return await self._get(http)
        except HarvestError as error:
            log.error("unavailable", message=str(error))
            message = "The snapshot cannot be read just now."
            if wants_html(http):
                return rendering.error_page(None, 503, message)
            return responses.error(503, message)

    async def _get(self, http: web.Request) -> web.Response:
        route, address, parts = await self._match(http)
        workers = self._slow_workers if route.may_be_slow else self._quick_workers
        answer = partial(self._answer, route, http, address, parts)
        loop = asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(workers, partial(answer, may_wait=True))
        except IndexNotCurrent:
            await self._follower.catch_up(_WAIT_FOR_INDEX_SECONDS, route.needs_an_index)
            return await loop.run_in_executor(workers, partial(answer, may_wait=False))

    async def _match(self, http: web.Request) -> _Match:
        addresses = possible_addresses(http, self._base_uri())
        for address in addresses:
            within_base = URL.build(path=f"/{address.path}", encoded=True)
            match = await self._router.resolve(http.clone(rel_url=within_base))
            if match.route in self._routes:
                return _Match(self._routes[match.route], address, parts=dict(match))
        return _Match(NO_ROUTE, addresses[0], parts={})

    def _base_uri(self) -> str:
        manifest = current_manifest(self._out)
        if manifest:
            return str(manifest["base_uri"])
        with open_published(self._out) as view:
            return view.base_uri

    def _answer(
        self,
        route: Route,
        http: web.Request,
        address: Address,
        parts: dict[str, str],
        may_wait: bool,
    ) -> web.Response:
        """A damaged index is discarded, and the request is answered without it."""

        def attempt() -> web.Response:
            # Opened for each request, so that an idle server holds nothing open.
            with open_published(self._out) as view, ExitStack() as held:
                request = Request(
                    http=http,
                    address=address,
                    parts=parts,
                    view=view,
                    follower=self._follower,
                    vector_follower=self._vector_follower,
                    places_cache=self._places_cache,
                    may_wait=may_wait,
                    held=held,
                )
                return _answer_or_refuse(route, request)

        # Each index may turn out to be damaged, so each earns one more attempt.
        for _ in INDEXES:
            try:
                return attempt()
            except IndexDamaged as damage:
                log.warning("index_damaged", message=f"{damage} Building it again.")
                self._follower.indexes.discard(damage)
        return attempt()


def _answer_or_refuse(route: Route, request: Request) -> web.Response:
    try:
        if request.wants_html and route.for_people:
            return route.for_people(request)
        return route.for_programs(request)
    except Moved as move:
        return web.Response(status=301, headers={"Location": move.url})
    except RequestError as error:
        if request.wants_html and isinstance(error, Removed):
            return removed.page(request, error.path)
        if request.wants_html:
            return rendering.error_page(request, error.status, str(error))
        return responses.error(error.status, str(error))
