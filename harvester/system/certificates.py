"""Why a server's certificate was refused, and what to do about it."""

import ssl

# OpenSSL's X509_V_ERR codes.
_NOT_YET_VALID = 9
_EXPIRED = 10
_OTHER_HOST = (62, 64)
_UNKNOWN_ISSUER = (2, 18, 19, 20, 21, 27)


def describe_certificate(error: ssl.SSLCertVerificationError, host: str) -> str:
    """Ends with no full stop, since callers put it in a sentence of their own."""
    subject = f"the certificate of {host}"
    code = getattr(error, "verify_code", None)
    reason = getattr(error, "verify_message", error)
    if code in _UNKNOWN_ISSUER:
        return (
            f"{subject} is not trusted ({reason}). If a proxy or your own authority "
            "issued it, set SSL_CERT_FILE to a PEM file that holds that authority's "
            "certificate as well as the usual ones. On macOS with Python from "
            'python.org, run "Install Certificates.command" in its folder under '
            "Applications"
        )
    if code in (_EXPIRED, _NOT_YET_VALID):
        state = "has expired" if code == _EXPIRED else "is not valid yet"
        return (
            f"{subject} {state}. Check this machine's clock. If that is right, the "
            "server's owner has to replace the certificate"
        )
    if code in _OTHER_HOST:
        return (
            f"{subject} was issued for another host name. Check the name in the "
            "address, and any proxy in between"
        )
    return f"{subject} was refused ({reason}). Tell the server's owner"
