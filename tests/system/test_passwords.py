"""Who is sent a password, of the API, an engine and the heartbeat."""

import pytest
from aiohttp import web

from tests.support import cli, in_between


@pytest.mark.parametrize(
    ("entry", "sent"), [("default", None), ("machine 127.0.0.1", "Basic bWFkZTp1cA==")]
)
@pytest.mark.parametrize(
    "command",
    [
        "--api-url {url}",
        "--api-url {api} --heartbeat-url {url}",
        "index --engine opensearch {url}",
    ],
)
def test_only_the_host_that_netrc_names_and_never_a_proxy_for_loopback(
    harvested, tmp_path, entry, sent, command
):
    seen = set()

    async def refuse(request):
        seen.add(request.headers.get("Authorization"))
        return web.Response(status=403)

    netrc = tmp_path / "netrc"
    netrc.write_text(f"{entry} login made password up")
    out = tmp_path / "other" if command == "--api-url {url}" else harvested.out
    with in_between(refuse) as server, in_between(refuse) as proxy:
        env = {
            "NETRC": str(netrc),
            "http_proxy": proxy.url,
            "HARVEST_RATE": "unlimited",
            "HARVEST_RETRIES": "0",
        }
        words = command.format(url=server.url, api=harvested.replica.url).split()
        cli(*words, "--out", out, env=env, expect=None)
    assert proxy.requests == []
    assert seen == {sent}
