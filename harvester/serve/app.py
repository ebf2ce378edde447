"""The HTTP side: methods, and the headers that every answer has."""

from functools import partial

from aiohttp import web

from harvester.errors import HarvestError
from harvester.serve import responses
from harvester.serve.indexes import Indexes
from harvester.serve.lanes import Lane
from harvester.serve.routes import route
from harvester.serve.visit import IndexBehind, Reading, Refusal, Visit, wants_html
from harvester.system.logs import log

_METHODS = "GET, HEAD, OPTIONS"
_HEADERS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": _METHODS,
    "Access-Control-Allow-Headers": "*",
    "Access-Control-Expose-Headers": "ETag, Link",
    "Vary": "Accept",
    "X-Content-Type-Options": "nosniff",
}
_WAIT_FOR_INDEX_SECONDS = 10


def _answer(request: web.Request, has_waited: bool, reading: Reading) -> web.Response:
    visit = Visit(request, reading, has_waited)
    try:
        return route(visit)
    except Refusal as refusal:
        return responses.error(
            refusal.status, str(refusal), visit.is_for_a_person, visit
        )


def make_app(indexes: Indexes) -> web.Application:
    # Searches have their own threads, so that slow ones never hold up a record.
    pages, searches = Lane(indexes, threads=1), Lane(indexes, threads=2)

    async def handle(request: web.Request) -> web.Response:
        if request.method == "OPTIONS":
            return web.Response(status=204, headers={"Allow": _METHODS})
        if request.method not in ("GET", "HEAD"):
            return responses.error(405, "This API is read-only.", Allow=_METHODS)
        lane = searches if request.path.rstrip("/").endswith("/search") else pages
        try:
            try:
                return await lane.answer(partial(_answer, request, False))
            except IndexBehind:
                await indexes.catch_up(_WAIT_FOR_INDEX_SECONDS)
                return await lane.answer(partial(_answer, request, True))
        except HarvestError as error:
            log.error("unavailable", message=str(error))
            return responses.error(
                503, "The snapshot cannot be read just now.", wants_html(request)
            )

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    # Room for the longest query that we take, escaped, so that a longer one gets our own answer.
    app = web.Application(handler_args={"max_line_size": 32_000})
    app.router.add_route("*", "/{path:.*}", handle)
    app.on_response_prepare.append(add_headers)
    return app
