"""Clients that are broken, against our own server on loopback."""

import socket
from urllib.parse import urlsplit

import pytest

from tests.support import serving


def connect(api):
    return socket.create_connection(("127.0.0.1", urlsplit(api.origin).port), 60)


@pytest.mark.slow
def test_a_malformed_request_is_refused_and_not_logged(harvested):
    with serving(harvested.out) as api, connect(api) as broken:
        broken.sendall(b"GET / HTTP/1.1\r\nno colon here\r\n\r\n")
        assert b" 400 " in broken.recv(4096)
    assert api.logged == ""
