"""What the operator has tied to an index survives a fresh load."""

import pytest

from harvester.errors import EngineError
from tests.engines.test_engines import index, is_load
from tests.engines.typesense_30 import Typesense30
from tests.support import BASE, html_error, in_between

SYNONYM = {"root": "billycan", "synonyms": ["quollkettle"]}
OVERRIDE = {
    "rule": {"query": "quollkettle", "match": "exact"},
    "excludes": [{"id": BASE + "object/9002"}],
}


def test_every_alias_moves(harvested, server_with_aliases, alias):
    server = server_with_aliases
    old = index(harvested, server, alias).index
    server.add_alias(old, f"public_{alias}")
    new = index(harvested, server, alias, rebuild=True).index
    assert server.behind(f"public_{alias}") == server.indexes(alias) == [new]


def test_aliases_keep_their_filters_and_routing(harvested, lucene_server, alias):
    server = lucene_server
    old = index(harvested, server, alias).index
    objects = {"filter": {"term": {"kind": "object"}}}
    server.add_alias(old, alias, **objects)
    server.add_alias(old, f"routed_{alias}", search_routing="1", is_write_index=False)
    before = server.call("GET", old)[old]["aliases"]
    new = index(harvested, server, alias, rebuild=True).index
    assert server.call("GET", new)[new]["aliases"] == before


def test_an_alias_that_the_account_may_not_move_is_not_lost(
    harvested, elasticsearch, alias, monkeypatch
):
    monkeypatch.setenv("ELASTICSEARCH_USERNAME", "loader")
    ours = f"nma{alias}"
    old = index(harvested, elasticsearch, ours).index
    elasticsearch.add_alias(old, alias)
    with pytest.raises(EngineError, match="HTTP 403"):
        index(harvested, elasticsearch, ours, rebuild=True)
    assert elasticsearch.behind(alias) == [old]


@pytest.fixture
def kettles(harvested):
    for record_id in ("9001", "9002"):
        harvested.catalogue.put(
            {"id": record_id, "type": "object", "title": "Quollkettle"}
        )
    harvested.harvest()
    return harvested


def assert_rules_apply(typesense, alias):
    assert len(typesense.find(alias, "billycan")) == 2
    hits = typesense.find(alias, "quollkettle")
    assert [hit["id"] for hit in hits] == [BASE + "object/9001"]


@pytest.mark.parametrize("may_read_overrides", [True, False])
def test_typesense_keeps_synonyms_and_overrides(
    kettles, typesense, alias, monkeypatch, may_read_overrides
):
    if not may_read_overrides:
        actions = ["collections:*", "documents:*", "aliases:*", "synonyms:*"]
        wanted = {"description": alias, "actions": actions, "collections": ["*"]}
        key = typesense.call("POST", "keys", wanted)["value"]
        monkeypatch.setenv("TYPESENSE_API_KEY", key)
    old = index(kettles, typesense, alias).index

    async def fail_the_load(request):
        return html_error(502) if is_load(request) else await typesense.forward(request)

    with in_between(fail_the_load) as proxy, pytest.raises(EngineError):
        index(kettles, typesense, alias, proxy.url, rebuild=True)
    typesense.call("PUT", f"collections/{old}/overrides/hide%20it", OVERRIDE)
    typesense.call("PUT", f"collections/{old}/synonyms/1", SYNONYM)
    index(kettles, typesense, alias)
    assert index(kettles, typesense, alias, rebuild=True).loaded
    assert_rules_apply(typesense, alias)
    assert len(typesense.find(alias, "quollkettle")) == 1
    assert not index(kettles, typesense, alias).loaded


def test_typesense_keeps_them_behind_the_operators_alias_alone(
    kettles, typesense, alias
):
    old = index(kettles, typesense, alias).index
    typesense.call("PUT", f"collections/{old}/overrides/hidden", OVERRIDE)
    typesense.call("PUT", f"collections/{old}/synonyms/1", SYNONYM)
    typesense.add_alias(old, f"public_{alias}")
    typesense.call("DELETE", f"aliases/{alias}")
    index(kettles, typesense, alias)
    assert_rules_apply(typesense, f"public_{alias}")


def test_typesense_30_keeps_the_operators_sets_and_items(kettles, typesense, alias):
    version_30 = Typesense30(typesense)
    version_30.sets["theirs"] = [
        {"id": "a", "root": "urn", "synonyms": ["quollkettle"]}
    ]
    version_30.curation_sets["hidden"] = [{"id": "b", **OVERRIDE}]
    with in_between(version_30.handle) as proxy:
        old = index(kettles, typesense, alias, proxy.url).index
        version_30.sets[f"{old}_synonyms_index"].append({"id": "c", **SYNONYM})
        version_30.collections[old]["synonym_sets"].append("theirs")
        version_30.collections[old]["curation_sets"].append("hidden")
        for _ in range(2):
            assert index(kettles, typesense, alias, proxy.url, rebuild=True).loaded
        assert not index(kettles, typesense, alias, proxy.url).loaded
    assert_rules_apply(typesense, alias)
    assert len(typesense.find(alias, "urn")) >= 2
