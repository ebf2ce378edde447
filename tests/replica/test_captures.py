"""Holds the replica, and a harvest, to what the museum's own server software served."""

import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from tests.support import cli, json_lines

COMPARED_HEADERS = ("Result-Count", "Link", "Dataset", "Cache-Control")


def parsed(body):
    """Without the wording of Solr's errors, whose status is a number."""
    try:
        content = json.loads(body, parse_constant=str)
    except ValueError:
        return "not JSON"
    for error in content.get("errors", ()):
        if isinstance(error["status"], int):
            del error["title"]
    return content


def outline(status, headers, body):
    return status, [headers.get(name) for name in COMPARED_HEADERS], parsed(body)


def test_the_replica_gives_what_the_server_gave(servers_site, server_folder):
    replica = servers_site.replica
    captures = json_lines((server_folder / "captures.jsonl").read_bytes())
    assert len(captures) >= 29
    for capture in captures:
        replica.outage = None if capture["state"] == "normal" else capture["state"]
        method, target, _ = capture["request"].split()
        with closing(HTTPConnection(urlsplit(replica.url).netloc)) as connection:
            connection.request(method, target, headers=capture["request_headers"])
            response = connection.getresponse()
            ours = outline(response.status, response.headers, response.read())
        theirs = outline(capture["status"], dict(capture["headers"]), capture["body"])
        assert ours == theirs, capture["name"]


def test_the_servers_records_are_harvested_with_nothing_to_warn_of(
    servers_site, linked_art_folder
):
    site = servers_site
    first = site.harvest(strict=True)
    assert first.counts["narrative"] == len(site.catalogue.entries["narrative"]) - 1
    for summary in (first, site.harvest(strict=True)):
        assert summary.exit_code == 0
        assert summary.warnings == []
    assert len(site.replica.requests) <= 20
    verdict = cli("validate", "--out", site.out, "--schemas", linked_art_folder)
    assert "Passed" in verdict.out
