"""What leads a crawler to the records: robots.txt, and the sitemaps.

The sitemaps follow the protocol at sitemaps.org. A sitemap may only list addresses in
or under its own folder, so all of them lie directly under the base URI's path.
"""

import math
from collections.abc import Iterable, Iterator
from html import escape

from aiohttp import web

from harvester.indexes.links import NAMES_IMAGE, LinkIndex
from harvester.serve import responses
from harvester.serve.request import Request, RequestError
from harvester.snapshot.published import ChangeDate
from transforms.linked_art.ids import path_of
from transforms.model import DERIVED_KINDS, ENTITIES

# The page of a visual work or an event only repeats part of its object's page.
_KINDS = [kind for kind in ENTITIES + DERIVED_KINDS if kind not in ("visual", "event")]
_MOST_URLS = 50_000
_MOST_BYTES = 50 * 1024 * 1024
# More than an entry's tags and date take, with its share of the file's own tags.
_BYTES_BESIDE_A_URL = 100
_NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"


def robots(request: Request) -> web.Response:
    """Searches are closed, because their filters combine without end."""
    lines = [
        "User-agent: *",
        f"Disallow: {request.url('search')}",
        "",
        f"Sitemap: {request.absolute_url('sitemap.xml')}",
    ]
    body = "\n".join(lines) + "\n"
    return responses.found(request, body.encode(), "text/plain; charset=utf-8")


def sitemap_index(request: Request) -> web.Response:
    return _xml(request, "sitemapindex", _sitemap_entries(request))


def sitemap(request: Request) -> web.Response:
    kind = request.parts["kind"]
    number = int(request.parts["number"])
    if kind not in _KINDS or not 1 <= number <= _count_sitemaps(request, kind):
        raise RequestError(404, "No such sitemap.")
    return _xml(request, "urlset", _url_entries(request, kind, number))


def _sitemap_entries(request: Request) -> Iterator[str]:
    for kind in _KINDS:
        for number in range(1, _count_sitemaps(request, kind) + 1):
            url = request.absolute_url(f"sitemap-{kind}-{number}.xml")
            yield f"<sitemap><loc>{escape(url)}</loc></sitemap>\n"


def _url_entries(request: Request, kind: str, number: int) -> Iterator[str]:
    size = _urls_a_sitemap(request, kind)
    root = escape(request.absolute_url(""))
    for uri, changed_on in _listed(
        request, kind, offset=(number - 1) * size, limit=size
    ):
        # A path is percent-encoded, so it holds nothing that XML must escape.
        url = root + path_of(uri)
        yield f"<url><loc>{url}</loc><lastmod>{changed_on}</lastmod></url>\n"


def _listed(
    request: Request, kind: str, offset: int, limit: int
) -> Iterable[ChangeDate]:
    if kind == "media":
        return _named_media(request)[offset : offset + limit]
    return request.view.change_dates(kind, offset, limit)


def _named_media(request: Request) -> list[ChangeDate]:
    """The page of any other image has nothing to show."""
    if not request.view.count("media"):
        return []
    if not request.is_current(LinkIndex):
        raise RequestError(503, request.index_progress(LinkIndex))
    named = request.needed_index(LinkIndex).targets(NAMES_IMAGE)
    everything = request.view.change_dates("media", 0, request.view.count("media"))
    return [each for each in everything if path_of(each.id) in named]


def _count_sitemaps(request: Request, kind: str) -> int:
    count = len(_named_media(request)) if kind == "media" else request.view.count(kind)
    return math.ceil(count / _urls_a_sitemap(request, kind))


def _urls_a_sitemap(request: Request, kind: str) -> int:
    """The limit on bytes comes first only if ids are very long."""
    root = escape(request.absolute_url(""))
    longest_entry = len(root) + request.view.longest_path(kind) + _BYTES_BESIDE_A_URL
    return min(_MOST_URLS, _MOST_BYTES // longest_entry)


def _xml(request: Request, root_tag: str, entries: Iterable[str]) -> web.Response:
    body = bytearray(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    body += f'<{root_tag} xmlns="{_NAMESPACE}">\n'.encode()
    for entry in entries:
        body += entry.encode()
    body += f"</{root_tag}>\n".encode()
    return responses.found(request, bytes(body), "application/xml; charset=utf-8")
