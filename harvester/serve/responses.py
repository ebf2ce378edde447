"""Answers, as data or as pages, with their headers."""

from pathlib import Path
from typing import Any

import orjson
from aiohttp import web

from harvester.serve.visit import Visit
from harvester.snapshot import notices
from harvester.store.packing import digest
from harvester.system.templates import templates

TEMPLATES = templates(Path(__file__).with_name("templates"))
# Images are the only thing that a page takes from elsewhere, and their addresses are the museum's.
_POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self' https: http:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_PAGE_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
_HTML = "text/html; charset=utf-8"


def found(
    visit: Visit, body: bytes, media_type: str, headers: dict[str, str] | None = None
) -> web.Response:
    tag = digest(body).hex()
    headers = {"ETag": f'"{tag}"', "Cache-Control": "no-cache", **(headers or {})}
    if any(each.value in ("*", tag) for each in visit.request.if_none_match or ()):
        return web.Response(status=304, headers=headers)
    return web.Response(body=body, headers={**headers, "Content-Type": media_type})


def data(visit: Visit, content: Any, profile: str) -> web.Response:
    return found(visit, orjson.dumps(content), linked_data(profile))


def linked_data(profile: str) -> str:
    return f'application/ld+json;profile="{profile}"'


def page(
    visit: Visit, template: str, described_by: str | None = None, **values: Any
) -> web.Response:
    link = (
        {"Link": f'<{described_by}>; rel="describedby"; type="application/ld+json"'}
        if described_by
        else {}
    )
    return found(
        visit,
        _render(visit, template, described_by=described_by, **values),
        _HTML,
        _PAGE_HEADERS | link,
    )


def error(
    status: int,
    message: str,
    as_page: bool = False,
    visit: Visit | None = None,
    **headers: str,
) -> web.Response:
    headers |= {"Retry-After": "30"} if status == 503 else {}
    if not as_page:
        return web.json_response(
            {"status": status, "message": message}, status=status, headers=headers
        )
    body = _render(
        visit, "error.html", status=status, message=message, described_by=None
    )
    return web.Response(
        status=status,
        body=body,
        headers={**headers, **_PAGE_HEADERS, "Content-Type": _HTML},
    )


def _render(visit: Visit | None, template: str, **values: Any) -> bytes:
    """With no visit the snapshot could not be read, and the page says only what holds for any."""
    source = visit.view.source if visit else ""
    site = {
        "root": visit.prefix if visit else "/",
        "is_made_up": source == notices.MADE_UP_SOURCE,
        "notice": notices.demo_notice(source),
        "credit": notices.credit(source),
        "warning": notices.CULTURAL_WARNING,
        "licence": notices.LICENCE,
        "authorities": notices.AUTHORITIES_CREDIT,
        "current_as_of": visit and visit.view.current_as_of,
    }
    return (
        TEMPLATES.get_template(template)
        .render(site=site, **values)
        .encode(errors="replace")
    )
