"""Where a client reached us, so that our links work wherever we are served."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from aiohttp import web

from harvester.system.web import is_loopback
from transforms.model import MADE_UP_URI, MUSEUM_URI

# What the ids of a harvest and of the demo begin with, until the user sets a base URI.
_DEFAULT_BASE_URIS = (MUSEUM_URI, MADE_UP_URI)
_HOST = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::[0-9]+)?", re.ASCII)


class Address(NamedTuple):
    """Such as "https://example.org", "/nma/" and "object/7"."""

    origin: str
    prefix: str
    path: str


def is_set_by_user(base_uri: str) -> bool:
    """If so, we take it for the site's public address."""
    return base_uri not in _DEFAULT_BASE_URIS


def possible_addresses(http: web.Request, base_uri: str) -> list[Address]:
    """What the request may mean, the likeliest first.

    A proxy may or may not have taken the base URI's path off. So under a base URI that
    ends in /collection/, "/collection/7" may mean "7" or "collection/7".
    """
    base = urlsplit(base_uri)
    host = _other_host(http, base_uri)
    if host:
        is_secure = http.headers.get("X-Forwarded-Proto", "").startswith("https")
        origin = f"https://{host}" if is_secure else f"http://{host}"
    else:
        origin = f"{base.scheme}://{base.netloc}"

    path = http.rel_url.raw_path
    # A proxy at the base URI has taken its path off. Anyone else never had it.
    prefix = "/" if host else base.path
    whole = Address(origin, prefix, path.removeprefix("/"))
    if path.startswith(base.path):
        within_base = Address(origin, base.path, path.removeprefix(base.path))
        return [within_base, whole]
    if f"{path}/" == base.path:
        home = Address(origin, base.path, "")
        return [whole, home]
    return [whole]


def _other_host(http: web.Request, base_uri: str) -> str | None:
    """The host that the client asked for, unless it is unsound or a base URI is set."""
    if is_set_by_user(base_uri):
        return None
    direct = http.headers.get("Host", "")
    host = (http.headers.get("X-Forwarded-Host") or direct).partition(",")[0].strip()
    base_host = urlsplit(base_uri).netloc
    if base_host in (host, direct) or not _HOST.fullmatch(host):
        return None
    return host


def is_asked_by_its_own_name(http: web.Request, base_uri: str) -> bool:
    """Any other name may be a web site's, which has pointed it at this machine."""
    try:
        host = urlsplit("//" + http.headers.get("Host", "")).hostname or ""
    except ValueError:
        return False
    is_the_base = is_set_by_user(base_uri) and host == urlsplit(base_uri).hostname
    return is_the_base or is_loopback(host)
