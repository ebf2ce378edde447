"""The files that every page refers to."""

from functools import cache

from aiohttp import web

from harvester.serve import responses
from harvester.serve.pages.rendering import TEMPLATES
from harvester.serve.request import Request


def style_sheet(request: Request) -> web.Response:
    return responses.found(request, _content("site.css"), "text/css; charset=utf-8")


def icon(request: Request) -> web.Response:
    return responses.found(request, _content("icon.svg"), "image/svg+xml")


def coast(request: Request) -> web.Response:
    """It holds nothing from a record, so a browser may keep it without asking."""
    for_a_week = {"Cache-Control": "public, max-age=604800"}
    return responses.found(request, _content("coast.svg"), "image/svg+xml", for_a_week)


@cache
def _content(name: str) -> bytes:
    return TEMPLATES.get_template(name).render().encode()
