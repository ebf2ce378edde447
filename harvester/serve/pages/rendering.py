"""Fills a page's template, and adds what every page has."""

from pathlib import Path
from typing import Any

from aiohttp import web

from harvester.serve import responses
from harvester.serve.pages.mentions import Mention
from harvester.serve.request import Request
from harvester.snapshot import notices
from harvester.system.templates import templates
from transforms.linked_art.nodes import CONTEXT

TEMPLATES = templates(Path(__file__).with_name("templates"))
# Images are all that a page takes from elsewhere, and their addresses are the museum's.
_POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self' https: http:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
_HTML = "text/html; charset=utf-8"
# The API writes it with single quotes in a link, where it stands inside double ones.
_LINKED_ART = f"application/ld+json;profile='{CONTEXT}'"
_ERROR_HEADINGS = {
    400: "That cannot be answered",
    404: "Not found",
    410: "This record was removed",
    501: "Search is not available",
    503: "Not ready yet",
}


def page(
    request: Request, template: str, described_by: str | None = None, **values: Any
) -> web.Response:
    """`described_by` is the URL of the same thing as data."""
    headers = dict(_HEADERS)
    if described_by:
        link = f'<{described_by}>; rel="describedby"; type="{_LINKED_ART}"'
        headers["Link"] = link
    body = _render(request, template, described_by=described_by, **values)
    return responses.found(request, body, _HTML, headers)


def error_page(
    request: Request | None,
    status: int,
    message: str,
    heading: str | None = None,
    see_instead: Mention | None = None,
) -> web.Response:
    """There is no request if the snapshot could not be read."""
    body = _render(
        request,
        "error.html",
        status=status,
        heading=heading or _ERROR_HEADINGS[status],
        message=message,
        see_instead=see_instead,
        described_by=None,
    )
    headers = {**responses.error_headers(status), **_HEADERS, "Content-Type": _HTML}
    return web.Response(status=status, body=body, headers=headers)


def _render(request: Request | None, template: str, **values: Any) -> bytes:
    source = request.view.source if request else ""
    # With no snapshot to read, there is no data to credit or license.
    texts = request.view.notices if request else None
    is_made_up = source == notices.MADE_UP_SOURCE
    site = {
        "name": "Demo collection" if is_made_up else "NMA collection, unofficial copy",
        "root": request.url("") if request else "/",
        "current_as_of": request.view.current_as_of if request else None,
        "is_made_up": is_made_up,
        "notice": texts and texts.notice,
        "credit": texts.credit if texts else "",
        "warning": notices.CULTURAL_WARNING,
        "licence": texts and texts.licence,
        "authorities": notices.AUTHORITIES_CREDIT,
    }
    html = TEMPLATES.get_template(template).render(site=site, **values)
    return html.encode(errors="replace")
