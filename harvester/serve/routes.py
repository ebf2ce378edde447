"""Which answer each path gets. A path is a key into the store, never a file's name."""

from collections.abc import Callable
from typing import NamedTuple

from aiohttp import web

from harvester.serve import crawlers, health
from harvester.serve.api import activity, documents
from harvester.serve.api import lists as api_lists
from harvester.serve.pages import assets, demo_pictures, home, maps, record, results
from harvester.serve.pages import lists as page_lists
from harvester.serve.request import NoSuchRecord, Request
from transforms.model import DERIVED_KINDS, ENTITIES

Answer = Callable[[Request], web.Response]


class Route(NamedTuple):
    pattern: str
    """In the syntax of aiohttp's router, and relative to the base URI's path."""
    for_programs: Answer
    for_people: Answer | None = None
    """If it differs."""
    may_be_slow: bool = False
    """If so it is answered on other threads than the rest, so as not to delay them."""
    needs_an_index: bool = False


def _not_found(request: Request) -> web.Response:
    raise NoSuchRecord


_KINDS = "|".join(ENTITIES + DERIVED_KINDS)
_DOCUMENT = f"{{kind:{_KINDS}}}/{{name:.+}}"
_PAGE_NUMBER = "{number:0|[1-9][0-9]{0,11}}"
_ANY_SLASH = "{slash:/?}"

ROUTES = (
    Route("/", activity.redirect, home.home),
    Route(f"/activity{_ANY_SLASH}", activity.collection),
    Route(f"/activity/{_PAGE_NUMBER}{_ANY_SLASH}", activity.page),
    Route(
        f"/search{_ANY_SLASH}",
        api_lists.search,
        results.results,
        may_be_slow=True,
        needs_an_index=True,
    ),
    Route(
        f"/links/{{relation}}/{_DOCUMENT}",
        api_lists.links,
        page_lists.links,
        needs_an_index=True,
    ),
    Route("/rels/{relation}", api_lists.relation, page_lists.relation),
    Route("/pictures/{name}", demo_pictures.picture),
    Route("/site.css", assets.style_sheet),
    Route("/icon.svg", assets.icon),
    Route("/coast.svg", assets.coast),
    Route("/map-{name}.svg", maps.dots),
    Route("/health", health.health),
    Route("/robots.txt", crawlers.robots),
    Route(
        "/sitemap.xml", crawlers.sitemap_index, may_be_slow=True, needs_an_index=True
    ),
    Route(
        f"/sitemap-{{kind}}-{_PAGE_NUMBER}.xml",
        crawlers.sitemap,
        may_be_slow=True,
        needs_an_index=True,
    ),
    Route(f"/{_DOCUMENT}", documents.document, record.record),
)
NO_ROUTE = Route("", _not_found)
