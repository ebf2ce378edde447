"""Network failures in plain words."""

import os
import ssl

import aiohttp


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
