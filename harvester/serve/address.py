"""Where a client reached us, so that our links work wherever we are served."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from aiohttp import web

_HOST = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::[0-9]+)?", re.ASCII)


class Address(NamedTuple):
    """Such as "https://example.org", "/nma/" and "object/7"."""

    origin: str
    prefix: str
    path: str


def read_address(http: web.Request, base_uri: str) -> Address:
    base = urlsplit(base_uri)
    host = _other_host(http, base.netloc)
    if host:
        is_secure = http.headers.get("X-Forwarded-Proto", "").startswith("https")
        origin = f"https://{host}" if is_secure else f"http://{host}"
    else:
        origin = f"{base.scheme}://{base.netloc}"

    path = http.rel_url.raw_path
    if f"{path}/".startswith(base.path):
        return Address(origin, base.path, path[len(base.path) :])
    # A proxy at the base URI has taken its path off. Anyone else never had it.
    prefix = "/" if host else base.path
    return Address(origin, prefix, path.removeprefix("/"))


def _other_host(http: web.Request, base_host: str) -> str | None:
    """The host that the client asked for, unless it is unsound or the base URI's."""
    direct = http.headers.get("Host", "")
    forwarded = http.headers.get("X-Forwarded-Host", direct)
    host = forwarded.partition(",")[0].strip()
    if base_host in (host, direct) or not _HOST.fullmatch(host):
        return None
    return host
