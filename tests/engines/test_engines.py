import asyncio
import json
import re
import subprocess
from random import Random

import pytest
from aiohttp import web

from harvester.engines.updating import update_target
from harvester.errors import EngineError
from harvester.report.status import read_status
from harvester.settings import Target
from tests.engines.launching import ROLES, typesense_nodes
from tests.project.test_docs import doc as page
from tests.support import (
    BASE,
    COMMAND,
    by_id,
    cli,
    eventually,
    html_error,
    in_between,
    json_lines,
    made_up,
    party,
)


def exported(site):
    return {
        doc["id"]: doc for doc in json_lines(cli("export", "--out", site.out).stdout)
    }


def index(site, server, alias, url=None, timeout=30, **options):
    return asyncio.run(
        update_target(
            site.settings(timeout=timeout),
            Target(server.engine, url or server.url, alias),
            **options,
        )
    )


def is_load(request):
    return request.path.endswith(("_bulk", "import"))


def a_night(site, random):
    catalogue = site.catalogue
    for record_id in random.sample(catalogue.live_ids("object"), 10):
        site.edit("object", record_id, title=f"Edited {random.random()}")
    for record_id in random.sample(catalogue.live_ids("object"), 4):
        catalogue.withdraw(record_id, site.today)
    for record_id in random.sample(catalogue.live_ids("place"), 4):
        site.edit("place", record_id, geo=f"-20.5,{random.randint(120, 150)}")
    for entity in ("party", "place"):
        catalogue.remove(entity, random.choice(catalogue.live_ids(entity)))


def test_over_several_nights_and_a_kill_every_index_holds_exactly_the_snapshot(
    site, typesense, opensearch, alias
):
    site.replica.catalogue = made_up(1000)
    random = Random(1)
    site.catalogue.put({"id": "odd id/é", "type": "place", "title": "Needs escaping"})
    site.harvest()
    cli("search", "canoe", "--out", site.out)
    loads = []

    def relay(server):
        async def handle(request):
            response = await server.forward(request)
            if is_load(request) and victim.poll() is None:
                loads.append(request.path)
                if loads.count(request.path) == 2:
                    victim.kill()
            return response

        return handle

    with in_between(relay(typesense)) as first, in_between(relay(opensearch)) as second:
        targets = [
            {"engine": "typesense", "url": first.url, "name": alias},
            {"engine": "opensearch", "url": second.url, "name": alias},
        ]
        for target in targets:
            flags = [
                "--out",
                site.out,
                "--engine",
                target["engine"],
                "--name",
                alias,
                target["url"],
            ]
            with (victim := subprocess.Popen([*COMMAND, "index", *flags])):
                assert victim.wait(60) == -9
        for night in range(4):
            a_night(site, random)
            if night == 1:
                site.catalogue.remove("place", "odd id/é")
            moved = {"base_uri": "https://example.org/nma/"} if night == 3 else {}
            assert (
                site.harvest(targets=targets, full=night == 1, **moved).exit_code == 0
            )
            expected = exported(site)
            assert [
                lag["changes_behind"]
                for lag in read_status(site.settings(), site.now)["indexes"]
            ] == [0, 0, 0]
            embedded = json_lines(
                cli("search", "", "--json", "--limit", 9999, "--out", site.out).stdout
            )
            assert (
                typesense.held(alias)
                == opensearch.held(alias)
                == {doc["id"]: doc for doc in embedded}
                == expected
            )
    # The killed loads were carried on, and no wrong count forced a fresh one.
    assert {path.split("/")[-2 if "bulk" in path else 2] for path in loads} == {
        *typesense.indexes(alias),
        *opensearch.indexes(alias),
    }


def test_only_changes_are_sent_and_a_moved_place_reindexes_its_objects(
    harvested, real_server, alias
):
    server = real_server
    canoe = {
        "id": "c",
        "type": "object",
        "additionalType": ["Canoes"],
        "temporal": [{"startDate": "1950"}],
    }
    harvested.catalogue.put(
        canoe | {"spatial": [{"id": "p", "roleName": "Place depicted"}]}
    )
    harvested.catalogue.put({"id": "p", "type": "place", "geo": "10,20"})
    harvested.harvest()
    assert index(harvested, server, alias).loaded
    assert server.near(alias, 10, 20) == [BASE + "object/c"]
    assert index(harvested, server, alias).sent == 0
    harvested.edit("place", "p", geo="30,40")
    harvested.harvest()
    result = index(harvested, server, alias)
    assert result.loaded is False
    assert result.sent == 2
    assert server.near(alias, 10, 20) == []
    assert server.near(alias, 30, 40) == [BASE + "object/c"]


@pytest.mark.parametrize("harm", ["index dropped", "document deleted"])
@pytest.mark.slow
def test_a_wiped_index_is_noticed(harvested, server, alias, harm):
    first = index(harvested, server, alias)
    if harm == "index dropped":
        server.drop(first.index)
    else:
        server.delete(alias, next(iter(exported(harvested))))
    assert index(harvested, server, alias, timeout=1.5).loaded
    assert server.held(alias) == exported(harvested)
    assert len(server.indexes(alias)) == 1


def test_the_alias_answers_in_full_throughout_a_rebuild(harvested, server, alias):
    old = index(harvested, server, alias)
    sizes = []

    async def watch(request):
        response = await server.forward(request)
        sizes.append(len(server.held(alias)))
        return response

    with in_between(watch) as proxy:
        first, second = (
            index(harvested, server, alias, proxy.url, rebuild=True) for _ in range(2)
        )
    assert set(sizes) == {old.documents}
    assert server.indexes(alias) == [second.index] != [first.index]


def test_an_item_that_fails_inside_a_200_holds_the_cursor(harvested, server, alias):
    broken = False

    async def corrupt(request):
        body = await request.content.read()
        if broken:
            body = body.replace(b'"has_image":false', b'"year_first":"x"')
        return await server.forward(request, body)

    with in_between(corrupt) as proxy:
        edited, removed = "9001", "9002"
        harvested.catalogue.put(party(edited))
        harvested.catalogue.put(party(removed))
        harvested.harvest()
        index(harvested, server, alias, proxy.url)
        harvested.edit("party", edited, name="Refused at first")
        harvested.catalogue.remove("party", removed)
        harvested.harvest()
        broken = True
        with pytest.raises(EngineError, match=f"refused 1 .*party/{edited}"):
            index(harvested, server, alias, proxy.url)
        eventually(lambda: f"{BASE}party/{removed}" not in server.held(alias))
        assert (
            read_status(harvested.settings(), harvested.now)["indexes"][0][
                "changes_behind"
            ]
            == 2
        )
        broken = False
        assert index(harvested, server, alias, proxy.url).sent == 1
    assert server.held(alias) == exported(harvested)


def test_busy_items_errors_and_oversize_batches_are_tried_again(
    harvested, in_memory, alias
):
    script = ["503", "429 items", "413", "throttled"]

    async def flaky(request):
        if not is_load(request) or not script:
            return await in_memory.forward(request)
        step = script.pop(0)
        if step == "throttled":
            text = "403 Request throttled due to too many requests /_bulk"
            return web.Response(status=403, text=text)
        if step != "429 items":
            return html_error(int(step))
        item = {
            "index": {"status": 429, "error": {"type": "rejected_execution_exception"}}
        }
        return web.json_response(
            {
                "errors": True,
                "items": [item] * ((await request.content.read()).count(b"\n") // 2),
            }
        )

    with in_between(flaky) as proxy:
        index(harvested, in_memory, alias, proxy.url)
    assert script == []
    assert in_memory.held(alias) == exported(harvested)


def test_a_target_that_is_down_gives_exit_3_and_catches_up(
    site, server, alias, tmp_path
):
    down = True

    async def gate(request):
        return html_error(502) if down else await server.forward(request)

    with in_between(gate) as proxy:
        (tmp_path / "c.toml").write_text(
            f'[[targets]]\nengine = "{server.engine}"\n'
            f'url = "{proxy.url}"\nname = "{alias}"'
        )
        summary = json.loads(
            cli(*site.flags, "--config", tmp_path / "c.toml", "--json", expect=3).out
        )
        assert "HTTP 502" in summary["attention"][0]
        assert (
            "not loaded"
            in cli("status", "--out", site.out, "--config", tmp_path / "c.toml").out
        )
        down = False
        cli(*site.flags, "--config", tmp_path / "c.toml")
    assert server.held(alias) == exported(site)


def test_a_bulk_export_loads(harvested, opensearch, alias):
    body = cli(
        "export", "--out", harvested.out, "--format", "bulk", "--name", alias
    ).stdout
    _, answer = opensearch.raw(
        "POST", "_bulk?refresh=true", body, {"Content-Type": "application/x-ndjson"}
    )
    assert json.loads(answer)["errors"] is False
    assert opensearch.held(alias) == exported(harvested)


def lag(site):
    return [
        (each["run"], each["changes_behind"])
        for each in read_status(site.settings(), site.now)["indexes"]
    ]


@pytest.mark.slow
@pytest.mark.xdist_group("engines")
def test_a_follower_of_a_real_typesense_cluster_is_waited_for(
    harvested, alias, tmp_path_factory
):
    with typesense_nodes(tmp_path_factory.mktemp("cluster"), 3) as nodes:
        follower = next(
            node for node in nodes if node.call("GET", "debug")["state"] != 1
        )
        for night in range(3):
            assert index(harvested, follower, alias).loaded == (night == 0)
            a_night(harvested, Random(night))
            harvested.harvest()
        name = index(harvested, follower, alias).index
        expected = (exported(harvested), [name])
        eventually(lambda: (follower.held(name), follower.indexes(alias)) == expected)


@pytest.mark.slow
def test_a_load_that_never_adds_up_is_dropped_and_lag_is_that_of_the_alias(
    harvested, server_with_aliases, alias
):
    server = server_with_aliases
    lying = True

    async def undercount(request):
        response = await server.forward(request)
        if lying:
            response.body = re.sub(
                rb'"(count|num_documents|numFound)": ?[0-9]+', rb'"\1":1', response.body
            )
        return response

    def fail(**options):
        with pytest.raises(EngineError, match="was dropped"):
            index(harvested, server, alias, proxy.url, timeout=1.5, **options)

    with in_between(undercount) as proxy:
        fail()
        assert server.indexes(alias) == []
        assert lag(harvested) == [(None, len(by_id(harvested.out)))]
        lying = False
        served = index(harvested, server, alias, proxy.url).index
        harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Edited")
        harvested.harvest()
        lying = True
        fail(rebuild=True)
        assert server.indexes(alias) == [served]
        assert lag(harvested) == [(1, 1)]


def test_a_loaded_index_with_no_alias_is_still_behind(
    harvested, server_with_aliases, alias
):
    server = server_with_aliases

    async def refuse_the_alias(request):
        if request.method != "GET" and "alias" in request.path_qs.lower():
            return html_error(400)
        return await server.forward(request)

    with in_between(refuse_the_alias) as proxy, pytest.raises(EngineError):
        index(harvested, server, alias, proxy.url)
    assert lag(harvested) == [(None, len(by_id(harvested.out)))]


def test_a_create_whose_answer_is_lost_and_a_very_long_id_do_not_fail_a_load(
    harvested, server, alias
):
    harvested.catalogue.put({"id": "é" * 100, "type": "place"})
    harvested.harvest()
    lost = []

    async def time_out_once(request):
        response = await server.forward(request)
        if request.method != "GET" and response.status < 300 and not lost:
            lost.append(request.path)
            return html_error(504)
        return response

    with in_between(time_out_once) as proxy:
        index(harvested, server, alias, proxy.url)
        # Solr needs several requests, and its own tests lose the answer to each.
        if server.engine != "solr":
            assert lost in (["/collections"], [f"/{server.indexes(alias)[0]}"])
        assert server.held(alias) == exported(harvested)
        harvested.catalogue.remove("place", "é" * 100)
        harvested.harvest()
        assert not index(harvested, server, alias, proxy.url).loaded
    assert server.held(alias) == exported(harvested)


def test_the_documented_privileges_are_enough_and_a_missing_one_is_named(
    harvested, elasticsearch, monkeypatch
):
    assert (
        re.findall(
            r"`(\w+)`", re.search(r"\| Elasticsearch \|.*?: (.*)", page("engines"))[1]
        )
        == ROLES["loader"]
    )
    monkeypatch.setenv("ELASTICSEARCH_USERNAME", "reader")
    with pytest.raises(
        EngineError, match=r"HTTP 403: action \[indices:admin/create\] is unauthorized"
    ):
        index(harvested, elasticsearch, "nma")
    monkeypatch.setenv("ELASTICSEARCH_USERNAME", "loader")
    index(harvested, elasticsearch, "nma")
    index(harvested, elasticsearch, "nma", rebuild=True)
    assert elasticsearch.held("nma") == exported(harvested)
    assert len(elasticsearch.indexes("nma")) == 1


def test_the_documented_actions_are_enough_for_a_typesense_key(
    harvested, typesense, alias, monkeypatch
):
    actions = re.findall(
        r"`([\w:*]+)`", re.search(r"\| Typesense \|.*?: (.*)", page("engines"))[1]
    )
    key = typesense.call(
        "POST", "keys", {"description": alias, "actions": actions, "collections": ["*"]}
    )["value"]
    monkeypatch.setenv("TYPESENSE_API_KEY", key)
    index(harvested, typesense, alias)
    assert index(harvested, typesense, alias, rebuild=True).loaded


@pytest.mark.parametrize(
    ("block", "reason"),
    [("write", "FORBIDDEN/8/index write"), ("read_only_allow_delete", "disk usage")],
)
def test_a_block_is_reported_in_the_engines_own_words(
    harvested, opensearch, alias, block, reason
):
    opensearch.call(
        "PUT",
        f"{index(harvested, opensearch, alias).index}/_settings",
        {f"index.blocks.{block}": True},
    )
    harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Edited")
    harvested.harvest()
    with pytest.raises(EngineError, match=reason):
        index(harvested, opensearch, alias)


def test_spans_galleries_and_the_commercial_flag_reach_the_engine(
    site, real_server, alias
):
    server = real_server
    site.catalogue.put(
        {
            "id": "9001",
            "type": "object",
            "title": "Trunk",
            "location": ["Atrium", "Quoll wing"],
            "temporal": [{"title": "c. 1880s"}, {"title": "1982"}],
        }
    )
    site.harvest()
    index(site, server, alias)
    expected = exported(site)
    trunk = expected[BASE + "object/9001"]
    assert len(trunk["year_spans"]) == 2
    assert server.held(alias) == expected
    assert server.having(alias, "galleries", "Quoll wing") == {trunk["id"]}
    commercial = {uri for uri, doc in expected.items() if doc["has_commercial_image"]}
    assert commercial
    assert server.having(alias, "has_commercial_image", "true") == commercial
