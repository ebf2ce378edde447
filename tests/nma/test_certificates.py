"""Real TLS on loopback, with certificates that are made here."""

import json
import shutil
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.support import COMMAND, cli, unavailable

AUTHORITY = """
[ca]
default_ca = ours
[ours]
database = index.txt
new_certs_dir = .
rand_serial = yes
unique_subject = no
default_md = sha256
copy_extensions = copy
policy = anything
[anything]
commonName = supplied
"""
NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
CERTIFICATES = {
    "good": ("IP:127.0.0.1", "-days 2"),
    "expired": ("IP:127.0.0.1", "-startdate 200101000000Z -enddate 200102000000Z"),
    "elsewhere": ("DNS:elsewhere.example", "-days 2"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not shutil.which("openssl"):
        unavailable("the openssl command is missing")
    folder = tmp_path_factory.mktemp("certificates")
    (folder / "ca.cnf").write_text(AUTHORITY)
    (folder / "index.txt").touch()

    def openssl(arguments):
        command = ["openssl", *arguments.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    openssl(
        f"req -x509 {NEW_KEY} -subj /CN=made-up -keyout ca.key -out ca.pem "
        "-addext keyUsage=keyCertSign"
    )
    for name, (host, dates) in CERTIFICATES.items():
        openssl(
            f"req {NEW_KEY} -subj /CN={name} -addext subjectAltName={host} "
            f"-keyout {name}.key -out {name}.csr"
        )
        openssl(
            "ca -batch -config ca.cnf -cert ca.pem -keyfile ca.key "
            f"{dates} -in {name}.csr -out {name}.pem"
        )
    return folder


class OnePlace(BaseHTTPRequestHandler):
    def do_GET(self):
        page = {"data": [{"id": "1", "type": "place"}], "meta": {"results": 1}}
        self.send_response(200)
        self.send_header("Content-Length", str(len(json.dumps(page))))
        self.end_headers()
        self.wfile.write(json.dumps(page).encode())

    def log_message(self, *arguments):
        pass


class TlsServer(HTTPServer):
    connections = 0

    def get_request(self):
        self.connections += 1
        return super().get_request()


@contextmanager
def serving_with(folder, name):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / f"{name}.pem", folder / f"{name}.key")
    with TlsServer(("127.0.0.1", 0), OnePlace) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        server.url = f"https://127.0.0.1:{server.server_port}/"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def trusting(folder):
    """The variable is read when Python starts, so this takes a new interpreter."""
    return {"env": {"SSL_CERT_FILE": str(folder / "ca.pem")}, "command": COMMAND}


def harvest(server, tmp_path, **options):
    flags = ["--api-url", server.url, "--out", tmp_path / "out", "--rate", "unlimited"]
    return cli(*flags, "--only", "place", **options)


def assert_names_the_cause(text):
    assert "the certificate of 127.0.0.1 was refused (unable to get" in text
    assert "SSL_CERT_FILE" in text
    assert "Check the network" not in text


def test_an_untrusted_certificate_is_named_and_the_advice_works(folder, tmp_path):
    with serving_with(folder, "good") as server:
        assert_names_the_cause(harvest(server, tmp_path, expect=1).err)
        assert server.connections == 2
        harvest(server, tmp_path, **trusting(folder))


@pytest.mark.parametrize(
    ("name", "words"), [("expired", "has expired"), ("elsewhere", "address mismatch")]
)
def test_a_certificate_that_trust_cannot_mend_gets_openssls_words(
    folder, tmp_path, name, words
):
    with serving_with(folder, name) as server:
        errors = harvest(server, tmp_path, expect=1, **trusting(folder)).err
    assert words in errors


def test_check_names_an_untrusted_certificate(folder):
    with serving_with(folder, "good") as server:
        done = cli("check", "--api-url", server.url, "--rate", "unlimited", expect=1)
    assert_names_the_cause(done.out)


@pytest.mark.parametrize(
    ("command", "variable"),
    [
        ("index", None),
        ("harvest", "HARVEST_HEARTBEAT_URL"),
    ],
)
def test_every_other_request_names_it_too(harvested, folder, command, variable):
    arguments = [command, "--out", harvested.out]
    if command == "harvest":
        arguments = [*harvested.flags, "--only", "place"]
    with serving_with(folder, "good") as server:
        if variable:
            done = cli(*arguments, env={variable: server.url}, expect=None)
        else:
            done = cli(*arguments, "--engine", "opensearch", server.url, expect=1)
    assert_names_the_cause(done.out + done.err)
