"""The manual's own example, in a real nginx on loopback."""

import gzip
import http.client
import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest

from tests.serve.crawling import sitemap_urls
from tests.support import ROOT, by_id, cli, made_up, serving, unavailable

pytestmark = pytest.mark.slow

ORIGIN = "https://example.org"
BASE = f"{ORIGIN}/collection/"
# nginx would otherwise write to the system's folders.
AROUND_THE_EXAMPLE = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path scratch;
    proxy_temp_path scratch;
    fastcgi_temp_path scratch;
    scgi_temp_path scratch;
    uwsgi_temp_path scratch;
    include example.conf;
}
"""
NEW_CERTIFICATE = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes "
    "-subj /CN=made-up -addext subjectAltName=IP:127.0.0.1 "
    "-keyout privkey.pem -out fullchain.pem"
)


class Visitor:
    """Asks our own nginx for the addresses of example.org."""

    def __init__(self, port, certificate):
        self.port = port
        self.trust = ssl.create_default_context(cafile=certificate)

    def get(self, url, **headers):
        assert url.startswith(ORIGIN + "/")
        connection = http.client.HTTPSConnection(
            "127.0.0.1", self.port, context=self.trust, timeout=60
        )
        with closing(connection):
            headers["Host"] = "example.org"
            connection.request("GET", url.removeprefix(ORIGIN), headers=headers)
            response = connection.getresponse()
            response.body = response.read()
        return response

    def read(self, url, **headers):
        response = self.get(url, **headers)
        assert response.status == 200, url
        return response.body.decode()


def the_manuals_example():
    manual = (ROOT / "docs" / "serving.md").read_text()
    assert f"--base-uri {BASE}\n" in manual
    (example,) = re.findall(r"```nginx\n(.*?)```", manual, re.DOTALL)
    return example


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


def wait_until_it_listens(process, port):
    while process.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    pytest.fail(process.stderr.read().decode())


@contextmanager
def nginx(example, api, folder):
    program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    if not program or not shutil.which("openssl"):
        unavailable("nginx or openssl is missing; run scripts/install-test-tools")
    folder.mkdir()
    subprocess.run(NEW_CERTIFICATE.split(), cwd=folder, check=True, capture_output=True)
    port = free_port()
    for in_manual, here in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8000": api.origin,
        "/etc/ssl/example.org": str(folder),
    }.items():
        assert in_manual in example
        example = example.replace(in_manual, here)
    (folder / "example.conf").write_text(example)
    (folder / "nginx.conf").write_text(AROUND_THE_EXAMPLE)
    command = [program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            wait_until_it_listens(process, port)
            yield Visitor(port, folder / "fullchain.pem")
        finally:
            process.terminate()


@pytest.mark.parametrize("keeps_the_path", [False, True])
def test_the_whole_site_works_at_its_public_address(site, tmp_path, keeps_the_path):
    site.replica.catalogue = made_up(30)
    site.catalogue.put({"id": "a/b é", "type": "object", "title": "An odd id"})
    site.harvest()
    gone = site.catalogue.live_ids("object")[0]
    site.catalogue.withdraw(gone, site.today)
    site.harvest()
    cli("rebuild", "--out", site.out, "--base-uri", BASE)
    example = the_manuals_example()
    if not keeps_the_path:
        example = example.replace(":8000;", ":8000/;", 1)

    with serving(site.out) as api, nginx(example, api, tmp_path / "nginx") as visitor:
        documents = by_id(site.out)
        assert any(uri.startswith(f"{BASE}collection/") for uri in documents)
        for uri in documents:
            document = json.loads(visitor.read(uri))
            assert document["id"] == document["_links"]["self"]["href"] == uri
        assert visitor.get(f"{BASE}object/{gone}").status == 410

        feed = json.loads(
            visitor.read(f"{BASE}activity", **{"X-Forwarded-Host": "other.test"})
        )
        assert feed["id"] == f"{BASE}activity"
        assert json.loads(visitor.read(feed["first"]["id"]))["orderedItems"]

        found = json.loads(visitor.read(f"{BASE}search?kind=object"))
        assert {tuple(item) for item in found["orderedItems"]} == {("id", "type")}

        robots = visitor.read(f"{ORIGIN}/robots.txt")
        assert "Disallow: /collection/search\n" in robots
        listed = sitemap_urls(visitor.read, re.search("Sitemap: (.*)", robots)[1])
        assert f"{BASE}object/a%2Fb%20%C3%A9" in listed
        assert listed.keys() <= documents.keys()

        home = visitor.read(BASE, Accept="text/html")
        for url in re.findall(r' href="(/[^"?]*)"', home):
            assert urlsplit(url).path.startswith("/collection/")
            assert visitor.read(ORIGIN + url, Accept="text/html")
        packed = visitor.get(BASE, Accept="text/html", **{"Accept-Encoding": "gzip"})
        assert gzip.decompress(packed.body).decode() == home
        assert json.loads(visitor.read(f"{BASE}health"))["status"] == "ok"


def test_no_search_escapes_the_rate_limit_and_a_script_can_read_the_429(site, tmp_path):
    site.harvest(base_uri=BASE)
    example = the_manuals_example()
    with serving(site.out) as api, nginx(example, api, tmp_path / "nginx") as visitor:
        assert visitor.get(f"{BASE}collection/search?q=a").status == 404
        answers = [visitor.get(f"{BASE}search?q=zzz") for _ in range(60)]
    assert {answer.status for answer in answers} == {200, 429}
    for answer in answers:
        assert answer.headers.get_all("Access-Control-Allow-Origin") == ["*"]
