"""HTTP answers, with their headers."""

from typing import Any

import orjson
from aiohttp import web

from harvester.serve.request import Request
from harvester.store.packing import digest


def found(
    request: Request,
    body: bytes,
    media_type: str,
    headers: dict[str, str] | None = None,
) -> web.Response:
    """200, or 304 if the client has this body already."""
    tag = digest(body).hex()
    headers = {"ETag": f'"{tag}"', "Cache-Control": "no-cache", **(headers or {})}
    known_tags = [each.value for each in request.http.if_none_match or ()]
    if tag in known_tags or "*" in known_tags:
        return web.Response(status=304, headers=headers)
    return web.Response(body=body, headers={**headers, "Content-Type": media_type})


def linked_data(request: Request, content: Any, profile: str) -> web.Response:
    return found(request, orjson.dumps(content), json_ld_type(profile))


def json_ld_type(profile: str) -> str:
    return f'application/ld+json;profile="{profile}"'


def error(status: int, message: str) -> web.Response:
    content = {"status": status, "message": message}
    return web.json_response(content, status=status, headers=error_headers(status))


def error_headers(status: int) -> dict[str, str]:
    return {"Retry-After": "30"} if status == 503 else {}
