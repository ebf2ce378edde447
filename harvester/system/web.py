"""Network failures in plain words."""

import os

import aiohttp


def describe_failure(error: BaseException) -> str:
    """Never the full URL or a header: some of aiohttp's own messages hold proxy passwords."""
    if isinstance(error, TimeoutError):
        return "it timed out"
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return f"the name {error.host} could not be resolved"
    if isinstance(error, aiohttp.ClientSSLError):
        return f"TLS with {error.host} failed ({getattr(error, 'certificate_error', None) or error.os_error})"
    if isinstance(error, aiohttp.ClientConnectorError):
        reason = (
            os.strerror(error.errno).lower() if error.errno else "no address answered"
        )
        proxy = (
            "the proxy "
            if isinstance(error, aiohttp.ClientProxyConnectionError)
            else ""
        )
        return f"could not connect to {proxy}{error.host}:{error.port} ({reason})"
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
