"""Answers that look harmless, and must not hide a loss."""

import json

import pytest
from aiohttp import web

from harvester.errors import EngineError
from tests.engines.test_engines import exported, index, is_load
from tests.support import html_error, in_between


@pytest.mark.parametrize("engine", ["opensearch", "elasticsearch"])
def test_an_index_that_a_write_made_again_is_never_served(
    harvested, engine, request, alias
):
    server = request.getfixturevalue(engine)
    served = index(harvested, server, alias).index
    dropped = []

    async def drop_before_the_first_write(request):
        if is_load(request) and not dropped:
            dropped.append(request.path.split("/")[1])
            server.drop(dropped[0])
        return await server.forward(request)

    with in_between(drop_before_the_first_write) as proxy:
        with pytest.raises(EngineError, match="was deleted during the load"):
            index(harvested, server, alias, proxy.url, rebuild=True)
        assert server.indexes(alias) == [served]
        assert index(harvested, server, alias, proxy.url).index == served
    assert server.held(alias) == exported(harvested)


@pytest.mark.parametrize("step", ["_refresh", "_count"])
def test_a_failed_shard_is_named_and_costs_no_fresh_load(
    harvested, in_memory, alias, step
):
    is_failing = True

    async def fail_a_shard(request):
        if not (is_failing and request.path.endswith(step)):
            return await in_memory.forward(request)
        failures = [{"shard": 1, "reason": {"type": "node_closed_exception"}}]
        shards = {"total": 2, "successful": 1, "failed": 1, "failures": failures}
        return web.json_response({"count": 1, "_shards": shards})

    with in_between(fail_a_shard) as proxy:
        with pytest.raises(EngineError, match=r"only 1 of 2 shards.*node_closed"):
            index(harvested, in_memory, alias, proxy.url)
        is_failing = False
        assert index(harvested, in_memory, alias, proxy.url).sent == 0
    assert in_memory.held(alias) == exported(harvested)


def test_the_old_index_stays_until_the_alias_move_is_acknowledged(
    harvested, in_memory, alias
):
    old = index(harvested, in_memory, alias).index

    async def withhold_acknowledgement(request):
        response = await in_memory.forward(request)
        if request.path == "/_aliases":
            response.body = json.dumps({"acknowledged": False}).encode()
        return response

    with in_between(withhold_acknowledgement) as proxy:
        with pytest.raises(EngineError, match="not every node confirmed"):
            index(harvested, in_memory, alias, proxy.url, rebuild=True)
        assert old in in_memory.indexes(alias)
        new = index(harvested, in_memory, alias, proxy.url).index
    assert in_memory.indexes(alias) == [new]


def test_a_proxys_404_is_not_taken_for_a_missing_alias(
    harvested, server_with_aliases, alias
):
    server = server_with_aliases
    served = index(harvested, server, alias).index

    async def hide_the_aliases(request):
        if request.method == "GET" and "alias" in request.path_qs.lower():
            return html_error(404)
        return await server.forward(request)

    with in_between(hide_the_aliases) as proxy, pytest.raises(EngineError, match="404"):
        index(harvested, server, alias, proxy.url, rebuild=True)
    assert server.indexes(alias) == [served]


def is_delete(request):
    return "DELETE" in (request.method, request.query.get("action"))


def test_a_proxys_404_is_not_taken_for_a_dropped_index(
    harvested, server_with_aliases, alias
):
    """The old index would stay, with whatever the museum has since withdrawn."""
    server = server_with_aliases
    index(harvested, server, alias)

    async def refuse_deletes(request):
        if is_delete(request):
            return html_error(404)
        return await server.forward(request)

    with in_between(refuse_deletes) as proxy, pytest.raises(EngineError, match="404"):
        index(harvested, server, alias, proxy.url, rebuild=True)


def test_an_index_that_is_already_dropped_is_no_failure(
    harvested, server_with_aliases, alias
):
    server = server_with_aliases
    index(harvested, server, alias)

    async def delete_twice(request):
        if is_delete(request):
            await server.forward(request)
        return await server.forward(request)

    with in_between(delete_twice) as proxy:
        served = index(harvested, server, alias, proxy.url, rebuild=True).index
    assert server.indexes(alias) == [served]


def test_a_proxys_404_is_not_taken_for_a_removed_document(harvested, typesense, alias):
    async def refuse_removals(request):
        if request.method == "DELETE" and "/documents/" in request.path:
            return html_error(404)
        return await typesense.forward(request)

    with in_between(refuse_removals) as proxy:
        index(harvested, typesense, alias, proxy.url)
        harvested.catalogue.remove("party", harvested.catalogue.live_ids("party")[0])
        harvested.harvest()
        with pytest.raises(EngineError, match=r"DELETE .* gave HTTP 404"):
            index(harvested, typesense, alias, proxy.url)
