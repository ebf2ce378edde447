"""The HTTP side. A path is only ever a key into the store, never the name of a file."""

import asyncio
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import orjson
from aiohttp import web

from harvester.errors import HarvestError
from harvester.serve import activity
from harvester.snapshot.published import Published, open_published
from harvester.store.packing import digest
from harvester.system.logs import log
from transforms.linked_art.ids import record_path
from transforms.linked_art.nodes import CONTEXT

LINKED_ART = f'application/ld+json;profile="{CONTEXT}"'
DISCOVERY = f'application/ld+json;profile="{activity.DISCOVERY_CONTEXT}"'
_METHODS = "GET, HEAD, OPTIONS"
_CORS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": _METHODS,
    "Access-Control-Allow-Headers": "*",
    "Access-Control-Expose-Headers": "ETag",
}
_FEED = re.compile(r"activity(?:/(0|[1-9][0-9]{0,11}))?/?")
_HOST = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::[0-9]+)?", re.ASCII)


def make_app(out: Path) -> web.Application:
    def answer(request: web.Request) -> web.Response:
        # A view for each request is what picks up a new run, and never holds back the harvester.
        try:
            with open_published(out) as view:
                return _route(view, request)
        except HarvestError as error:
            log.error("unavailable", message=str(error))
            return _error(503, "The snapshot cannot be read just now.", {"Retry-After": "30"})

    async def handle(request: web.Request) -> web.Response:
        if request.method == "OPTIONS":
            return web.Response(status=204, headers={"Allow": _METHODS})
        if request.method not in ("GET", "HEAD"):
            return _error(405, "This API is read-only.", {"Allow": _METHODS})
        return await asyncio.to_thread(answer, request)

    async def add_cors(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_CORS)

    app = web.Application()
    app.router.add_route("*", "/{path:.*}", handle)
    app.on_response_prepare.append(add_cors)
    return app


def _route(view: Published, request: web.Request) -> web.Response:
    full_path, prefix = request.rel_url.raw_path, urlsplit(view.base_uri).path
    prefix = prefix if full_path.startswith(prefix) else "/"
    path = full_path.removeprefix(prefix)
    if not path:
        return _error(302, "See the activity feed.", {"Location": f"{prefix}activity"})
    if match := _FEED.fullmatch(path):
        url = f"{_origin(view, request)}{prefix}activity"
        content = activity.page(view, url, int(match[1])) if match[1] else activity.collection(view, url)
        if content:
            body = orjson.dumps(content)
            return _found(request, body, digest(body), DISCOVERY)
    # Clients escape more or less than we do, so the name is spelt our way again.
    kind, _, name = path.partition("/")
    uri = view.base_uri + record_path(kind, unquote(name))
    if found := view.line(uri):
        return _found(request, *found, LINKED_ART)
    return _error(410, "This record was removed.") if view.was_deleted(uri) else _error(404, "No such record.")


def _origin(view: Published, request: web.Request) -> str:
    """Where the client reached us, so that the feed can be walked wherever it is served."""
    base, host = urlsplit(view.base_uri), request.headers.get("Host", "")
    if base.netloc in (host, request.headers.get("X-Forwarded-Host")) or not _HOST.fullmatch(host):
        return f"{base.scheme}://{base.netloc}"
    return f"http://{host}"


def _found(request: web.Request, body: bytes, checksum: bytes, media_type: str) -> web.Response:
    headers = {"ETag": f'"{checksum.hex()}"', "Cache-Control": "no-cache"}
    if any(tag.value in ("*", checksum.hex()) for tag in request.if_none_match or ()):
        return web.Response(status=304, headers=headers)
    return web.Response(body=body, headers={**headers, "Content-Type": media_type})


def _error(status: int, message: str, headers: dict[str, Any] | None = None) -> web.Response:
    return web.json_response({"status": status, "message": message}, status=status, headers=headers)
