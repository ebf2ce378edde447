"""Synonyms reach both generations of Typesense, or the load fails."""

import subprocess

import pytest

from harvester.errors import EngineError
from tests.engines.test_engines import index
from tests.engines.typesense_30 import OLD_ROUTE, Typesense30, failure
from tests.support import COMMAND, in_between


@pytest.fixture
def version_30(typesense):
    return Typesense30(typesense)


def set_of(collection):
    return f"{collection}_synonyms_index"


def test_version_30_gets_a_set_which_goes_with_its_collection(
    harvested, typesense, version_30, alias
):
    harvested.catalogue.put({"id": "9001", "type": "object", "title": "Quoll gaol"})
    harvested.harvest()
    # Another program's, and those of another alias that begins as ours does.
    others = {"products": [], set_of(f"{alias}-2-20250101000000-abcdef"): []}
    version_30.sets |= others
    with in_between(version_30.handle) as proxy:
        for _ in range(2):
            loaded = index(harvested, typesense, alias, proxy.url, rebuild=True)
            hits = typesense.find(alias, "quoll jail")
            assert [hit["title"] for hit in hits] == ["Quoll gaol"]
            assert version_30.sets.keys() == {*others, set_of(loaded.index)}


@pytest.mark.parametrize(
    ("method", "path"),
    [("PUT", "/synonym_sets/"), ("POST", "/collections"), ("DELETE", "/collections/")],
)
def test_a_kill_leaves_no_set_behind(
    harvested, typesense, version_30, alias, method, path
):
    victim = None

    async def kill_after_the_step(request):
        response = await version_30.handle(request)
        if victim and request.method == method and request.path.startswith(path):
            victim.kill()
        return response

    with in_between(kill_after_the_step) as proxy:
        index(harvested, typesense, alias, proxy.url)
        flags = ["--out", harvested.out, "--engine", "typesense", "--name", alias]
        command = [*COMMAND, "index", "--rebuild", *flags, proxy.url]
        with subprocess.Popen(command) as victim:
            assert victim.wait(60) == -9
        assert len(version_30.sets) == 2
        served = index(harvested, typesense, alias, proxy.url).index
    assert typesense.indexes(alias) == [served]
    assert list(version_30.sets) == [set_of(served)]


def test_a_deleted_set_is_put_back_and_a_deleted_collection_loses_its_set(
    harvested, typesense, version_30, alias
):
    with in_between(version_30.handle) as proxy:
        first = index(harvested, typesense, alias, proxy.url).index
        items = version_30.sets.pop(set_of(first))
        assert not index(harvested, typesense, alias, proxy.url).loaded
        assert version_30.sets == {set_of(first): items}
        typesense.drop(first)
        second = index(harvested, typesense, alias, proxy.url).index
    assert list(version_30.sets) == [set_of(second)]


def test_a_key_from_before_version_30_is_told_what_it_lacks(
    harvested, typesense, version_30, alias
):
    version_30.keys_for_sets.clear()
    with (
        in_between(version_30.handle) as proxy,
        pytest.raises(EngineError, match=r"needs the action synonym_sets:\*"),
    ):
        index(harvested, typesense, alias, proxy.url)
    assert typesense.indexes(alias) == []


def test_a_server_that_takes_synonyms_by_neither_route_fails_the_load(
    harvested, typesense, alias
):
    async def hide_the_old_route(request):
        if OLD_ROUTE.match(request.path):
            return failure(404, "Not Found")
        return await typesense.forward(request)

    with (
        in_between(hide_the_old_route) as proxy,
        pytest.raises(EngineError, match="synonyms/harvester-0 gave HTTP 404"),
    ):
        index(harvested, typesense, alias, proxy.url)
    assert typesense.raw("GET", f"aliases/{alias}")[0] == 404
