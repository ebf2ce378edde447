"""Sessions for one server each, and network failures in plain words."""

import netrc
import os
import ssl
from base64 import b64encode
from contextlib import suppress
from ipaddress import ip_address
from typing import Any
from urllib.request import getproxies, proxy_bypass

import aiohttp
from yarl import URL

from harvester.version import USER_AGENT


def open_session(
    address: str, timeout: aiohttp.ClientTimeout, **options: Any
) -> aiohttp.ClientSession:
    """aiohttp's own `trust_env` proxies loopback, and sends .netrc's default to all."""
    url = URL(address)
    headers = {"User-Agent": USER_AGENT, **options.pop("headers", {})}
    login = _login_for(url)
    if login:
        token = b64encode(":".join(login).encode()).decode()
        headers["Authorization"] = f"Basic {token}"
    proxy = proxy_for(url)
    return aiohttp.ClientSession(
        headers=headers, timeout=timeout, proxy=proxy, **options
    )


def proxy_for(url: URL) -> URL | None:
    host = url.host or ""
    address = getproxies().get(url.scheme)
    if not address or is_loopback(host) or proxy_bypass(host):
        return None
    proxy = URL(address if "://" in address else f"http://{address}")
    login = _login_for(proxy)
    if not login:
        return proxy
    user, password = login
    return proxy.with_user(user).with_password(password)


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.rstrip(".").rpartition(".")[2] == "localhost"


def _login_for(url: URL) -> tuple[str, str] | None:
    """From the entry of .netrc that names the host, unless the URL has its own."""
    if url.user or url.password:
        return None
    path = os.environ.get("NETRC") or os.path.expanduser("~/.netrc")  # noqa: PTH111
    with suppress(OSError, ValueError, KeyError, netrc.NetrcParseError):
        if url.host != "default":
            user, account, password = netrc.netrc(path).hosts[url.host or ""]
            return user or account or "", password or ""
    return None


def describe_failure(error: BaseException) -> str:
    """Never the full URL or a header: aiohttp's messages can hold proxy passwords."""
    if isinstance(error, TimeoutError):
        return "it timed out"
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return f"the name {error.host} could not be resolved"
    if isinstance(error, aiohttp.ClientSSLError):
        cause = getattr(error, "certificate_error", None) or error.os_error
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"the certificate of {error.host} was refused ({cause.verify_message})."
                " If a proxy or your own authority issued it, set SSL_CERT_FILE to a"
                " PEM file that also holds that authority's certificate"
            )
        return f"TLS with {error.host} failed ({cause})"
    if isinstance(error, aiohttp.ClientConnectorError):
        return _describe_failure_to_connect(error)
    if isinstance(error, aiohttp.ClientHttpProxyError):
        return f"the proxy answered HTTP {error.status}"
    if isinstance(error, aiohttp.ClientPayloadError):
        return "the body was cut short or badly compressed"
    if isinstance(error, aiohttp.ClientResponseError):
        return "the answer is not HTTP"
    if type(error) is aiohttp.ClientConnectionError:
        return str(error)
    if isinstance(error, aiohttp.ClientConnectionError | OSError):
        return "the connection was dropped"
    return f"the request failed ({type(error).__name__})"


def _describe_failure_to_connect(error: aiohttp.ClientConnectorError) -> str:
    address = f"{error.host}:{error.port}"
    if isinstance(error, aiohttp.ClientProxyConnectionError):
        address = f"the proxy {address}"
    reason = os.strerror(error.errno).lower() if error.errno else "no address answered"
    return f"could not connect to {address} ({reason})"
