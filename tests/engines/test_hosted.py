"""Rented engines, imitated by a relay in front of a real OpenSearch."""

import json

import pytest
from aiohttp import web

from harvester.errors import EngineError
from tests.engines.test_engines import exported, index, is_load
from tests.support import cli, in_between

LAYOUT = ("number_of_shards", "number_of_replicas")


def like_elastic_serverless(server):
    async def relay(request):
        body = await request.content.read()
        if request.method == "PUT" and any(name.encode() in body for name in LAYOUT):
            reason = "Settings are not available when running in serverless mode"
            return web.json_response({"error": {"reason": reason}}, status=400)
        response = await server.forward(request, body)
        if request.path.endswith("/_settings"):
            answer = json.loads(response.body)
            for found in answer.values():
                for name in LAYOUT:
                    del found["settings"]["index"][name]
            response.body = json.dumps(answer).encode()
        return response

    return in_between(relay)


def test_an_engine_that_hides_its_layout_is_loaded_and_updated(
    harvested, opensearch, alias
):
    with like_elastic_serverless(opensearch) as proxy:
        assert index(harvested, opensearch, alias, proxy.url).loaded
        harvested.edit("object", harvested.catalogue.live_ids("object")[0], title="New")
        harvested.harvest()
        assert index(harvested, opensearch, alias, proxy.url).sent == 1
    assert opensearch.held(alias) == exported(harvested)


def test_its_refusal_of_replicas_is_explained(harvested, opensearch, alias):
    with like_elastic_serverless(opensearch) as proxy:
        flags = ["--engine", "opensearch", proxy.url, "--name", alias, "--replicas", 1]
        done = cli("index", "--out", harvested.out, *flags, expect=1)
    assert "take `shards` and `replicas` out" in done.err


def test_an_engine_with_no_refresh_is_refused_before_anything_is_sent(
    harvested, opensearch, alias
):
    async def like_amazon_serverless(request):
        assert not is_load(request)
        if request.path.endswith("/_refresh"):
            return web.Response(status=404)
        return await opensearch.forward(request)

    with (
        in_between(like_amazon_serverless) as proxy,
        pytest.raises(EngineError, match="Amazon OpenSearch Serverless"),
    ):
        index(harvested, opensearch, alias, proxy.url)
    assert opensearch.indexes(alias) == []


@pytest.mark.parametrize("has_an_index", [False, True])
def test_that_is_said_even_if_its_index_is_old_or_cannot_be_dropped(
    harvested, opensearch, alias, has_an_index
):
    has_refresh = has_an_index

    async def relay(request):
        if request.path.endswith("/_refresh") and not has_refresh:
            return web.Response(status=404)
        if request.method == "DELETE":
            return web.Response(status=403)
        return await opensearch.forward(request)

    with in_between(relay) as proxy:
        if has_an_index:
            index(harvested, opensearch, alias, proxy.url)
            has_refresh = False
        with pytest.raises(EngineError, match="Amazon OpenSearch Serverless"):
            index(harvested, opensearch, alias, proxy.url)
