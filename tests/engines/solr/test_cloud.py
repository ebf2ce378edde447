import asyncio
import json
import time
from contextlib import suppress

import pytest

from harvester.engines.updating import update_target
from harvester.errors import EngineError
from harvester.settings import Target
from tests.engines.test_engines import exported, index
from tests.support import eventually, html_error, in_between, made_up


def index_with(site, url, alias, rebuild=False, retries=2, backoff=0, **layout):
    target = Target("solr", url, alias, **layout)
    settings = site.settings(retries=retries, backoff=backoff)
    return asyncio.run(update_target(settings, target, rebuild))


def index_when_ready(site, url, alias, **options):
    """Solr takes a while to see that a node has gone, or that it is back."""
    for _ in range(120):
        with suppress(EngineError):
            return index_with(site, url, alias, **options)
        time.sleep(0.5)
    return index_with(site, url, alias, **options)


def test_a_target_sets_its_shards_and_replicas(harvested, solr_cloud, alias, caplog):
    def copies_of_each_shard(**options):
        caplog.clear()
        name = index_with(harvested, solr_cloud.url, alias, **options).index
        return [len(shard) for shard in solr_cloud.replicas(name)]

    assert copies_of_each_shard() == [1]
    assert copies_of_each_shard(shards=2, replicas=1) == [1]
    assert "harvest index --rebuild" in caplog.text
    assert copies_of_each_shard(shards=2, replicas=1, rebuild=True) == [2, 2]
    assert "warning" not in caplog.text
    assert solr_cloud.held(alias) == exported(harvested)
    # There are two nodes, so the third copy is no safer than the second.
    assert copies_of_each_shard(replicas=2, rebuild=True) == [3]
    assert "on nodes of their own, replicas = 1" in caplog.text


def test_only_our_own_collections_and_configurations_are_dropped(
    harvested, solr_cloud, alias
):
    first = index(harvested, solr_cloud, alias).index
    stray = f"{alias}-20200101000000-abcdef"
    theirs = f"{alias}-theirs"
    for name in (stray, theirs):
        solr_cloud.get("admin/configs", action="CREATE", name=name, baseConfigSet=first)
    made_from_ours = {"collection.configName": first, "numShards": 1}
    solr_cloud.get("admin/collections", action="CREATE", name=theirs, **made_from_ours)
    index(harvested, solr_cloud, alias, rebuild=True)
    last = index(harvested, solr_cloud, alias, rebuild=True).index
    assert set(solr_cloud.indexes(alias)) == {theirs, last}
    assert set(solr_cloud.configurations(alias)) == {theirs, first, last}
    with pytest.raises(EngineError, match=f"already called {theirs}"):
        index(harvested, solr_cloud, theirs)


def test_each_step_whose_answer_is_lost_can_be_taken_again(
    harvested, solr_cloud, alias
):
    seen = set()

    async def lose_each_first_answer(request):
        response = await solr_cloud.forward(request)
        if request.path_qs in seen:
            return response
        seen.add(request.path_qs)
        return html_error(504)

    with in_between(lose_each_first_answer) as proxy:
        index(harvested, solr_cloud, alias, proxy.url)
        last = index(harvested, solr_cloud, alias, proxy.url, rebuild=True).index
    assert solr_cloud.indexes(alias) == solr_cloud.configurations(alias) == [last]
    assert solr_cloud.held(alias) == exported(harvested)


def test_a_collection_that_is_made_only_in_part_is_not_loaded(
    harvested, solr_cloud, alias
):
    async def fail_a_node(request):
        response = await solr_cloud.forward(request)
        if request.query.get("action") == "CREATE":
            answer = json.loads(response.body) | {"failure": {"node": "Disk full"}}
            response.body = json.dumps(answer).encode()
        return response

    with (
        in_between(fail_a_node) as proxy,
        pytest.raises(EngineError, match="Disk full"),
    ):
        index(harvested, solr_cloud, alias, proxy.url)


def test_changes_that_are_lost_behind_a_200_are_sent_again(
    harvested, solr_cloud, alias
):
    to_lose = []

    async def lose_once(request):
        body = await request.content.read()
        if to_lose and request.path.endswith("/update") and to_lose[0] in body:
            to_lose.pop(0)
            body = b"[]"
        return await solr_cloud.forward(request, body)

    with in_between(lose_once) as proxy:
        index(harvested, solr_cloud, alias, proxy.url)
        edited, removed = harvested.catalogue.live_ids("party")[:2]
        harvested.edit("party", edited, name="Edited")
        harvested.catalogue.remove("party", removed)
        harvested.harvest()
        to_lose += [b'"delete"', b"Edited"]
        assert not index(harvested, solr_cloud, alias, proxy.url).loaded
    assert to_lose == []
    assert solr_cloud.held(alias) == exported(harvested)


def test_one_node_of_two_is_killed_during_a_load(
    site, solr_cloud, solr_nodes, alias, caplog
):
    """With a replica the load goes on. Without one it waits. Neither loses anything."""
    other = solr_nodes[1]
    copied = f"{alias}-copied"
    site.replica.catalogue = made_up(1000)
    site.harvest()
    batches_until_the_kill = None

    async def relay(request):
        nonlocal batches_until_the_kill
        if batches_until_the_kill and request.path.endswith("/update"):
            batches_until_the_kill -= 1
            if batches_until_the_kill == 0:
                other.node.kill()
        return await solr_cloud.forward(request)

    with in_between(relay) as proxy:
        served = index_with(site, proxy.url, alias, shards=2).index
        for record_id in site.catalogue.live_ids("object")[:20]:
            site.edit("object", record_id, title="Edited before the kill")
        site.harvest()
        batches_until_the_kill = 2
        try:
            # The retries must outlast Solr's choice of a leader. Until then the
            # unfinished load cannot be read, and would be begun again on one node.
            index_when_ready(
                site, proxy.url, copied, retries=4, backoff=8, shards=2, replicas=1
            )
            assert batches_until_the_kill == 0
            assert "reached only 1 of 2 copies" in caplog.text
            assert solr_cloud.held(copied) == exported(site)
            assert len(solr_cloud.indexes(copied)) == 1

            for record_id in site.catalogue.live_ids("object")[:20]:
                site.catalogue.withdraw(record_id, site.today)
            site.harvest()
            assert index_when_ready(site, proxy.url, copied).deleted >= 20
            with pytest.raises(EngineError, match=r"HTTP 50[03]"):
                index_with(site, proxy.url, alias, shards=2)
        finally:
            other.node.start()
            other.node.wait()
        caught_up = index_when_ready(site, proxy.url, alias)

    expected = exported(site)
    assert (caught_up.index, caught_up.loaded) == (served, False)
    assert solr_cloud.held(alias) == expected
    assert other.held(copied) == expected
    (collection,) = solr_cloud.indexes(copied)
    eventually(lambda: other.held_by_this_node(collection) == expected)
