"""A folder of restricted records is private."""

from contextlib import closing
from http.client import HTTPConnection
from stat import S_IMODE

import pytest

from harvester.replica.catalogue import Catalogue
from harvester.replica.server import STAFF_KEY
from tests.support import cli, json_lines, manifest, serving

HAT = {"id": "1", "type": "object", "title": "Hat"}
TERMS = {
    "copyright": "Copyright the museum / CC BY-NC",
    "licence": "https://creativecommons.org/licenses/by-nc/4.0/",
}


@pytest.fixture
def internal(site):
    site.replica.catalogue = Catalogue([HAT | {"_meta": TERMS}])
    site.out.mkdir(mode=0o755)
    site.harvest(
        api_key=STAFF_KEY, allow_internal=True, base_uri="https://staff.example/"
    )
    return site.out


def test_the_folder_and_its_manifest_are_private(internal):
    assert S_IMODE(internal.stat().st_mode) == 0o700
    assert "restricted" in manifest(internal)["notice"]
    assert "BY-NC" not in str(manifest(internal)).upper()
    internal.chmod(0o755)
    cli("rebuild", "--out", internal)
    assert S_IMODE(internal.stat().st_mode) == 0o700


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "export --format sqlite",
        "export --format datasette",
        "export --format csv",
        "report",
        "terms",
    ],
)
def test_a_file_is_private_and_claims_no_licence(internal, tmp_path, command):
    file = tmp_path / "file"
    file.touch(0o644)
    done = cli(*command.split(), "--out", internal, "--file", file)
    assert S_IMODE(file.stat().st_mode) == 0o600
    said = file.read_bytes() + done.stderr
    assert b"records are restricted" in said
    assert b"BY-NC" not in said.upper()


def test_triples_begin_by_saying_that_they_are_restricted(internal):
    lines = cli("export", "--out", internal, "--format", "ntriples").out.splitlines()
    header = " ".join(line for line in lines if line.startswith("#"))
    assert "records are restricted" in header
    assert "BY-NC" not in header.upper()


def test_it_never_takes_the_public_alias(internal):
    lines = json_lines(cli("export", "--out", internal, "--format", "bulk").stdout)
    assert lines[0]["index"]["_index"] == "nma-internal"


def test_it_is_served_to_no_other_site(internal):
    statuses = {}
    with serving(internal) as client:
        address = client.origin.removeprefix("http://")
        for host in (address, "localhost", "staff.example", "rebound.example"):
            with closing(HTTPConnection(address)) as connection:
                headers = {"Host": host, "Accept": "text/html"}
                connection.request("GET", "/object/1", headers=headers)
                response = connection.getresponse()
                page = response.read()
            statuses[host] = response.status
            assert not any("Access-Control" in name for name in response.headers)
            assert (b"records are restricted" in page) == (response.status == 200)
            assert b"BY-NC" not in page.upper()
    assert list(statuses.values()) == [200, 200, 200, 403]


def test_a_work_list_comes_with_the_notice(internal, tmp_path):
    done = cli("report", "--out", internal, "--file", tmp_path / "findings.csv")
    assert "records are restricted" in done.err
