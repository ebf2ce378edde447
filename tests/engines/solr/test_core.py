"""A single Solr, whose core is the user's."""

import asyncio

import pytest

from harvester.engines.solr import analysis
from harvester.engines.updating import update_target
from harvester.errors import EngineError
from harvester.settings import Target
from tests.engines.test_engines import exported, index
from tests.support import BASE, eventually, html_error, in_between


def schema_of(server, core):
    return server.get(f"{core}/schema")["schema"]


def test_a_missing_core_and_a_clusters_settings_are_explained(
    harvested, solr_core, alias, monkeypatch
):
    for user in (solr_core.user, "admin"):
        monkeypatch.setenv("SOLR_USERNAME", user)
        with pytest.raises(EngineError, match="`bin/solr create -c absent`"):
            index(harvested, solr_core, "absent")
    target = Target("solr", solr_core.url, alias, replicas=1)
    with pytest.raises(EngineError, match="only SolrCloud has shards and replicas"):
        asyncio.run(update_target(harvested.settings(), target))


@pytest.mark.parametrize("is_loaded", [False, True])
def test_a_core_with_other_documents_is_refused_and_left_as_it_was(
    harvested, solr_core, alias, is_loaded
):
    if is_loaded:
        index(harvested, solr_core, alias)
    # It has one of our ids, and is not yet committed.
    theirs = {"id": next(iter(exported(harvested))), "note_text": ["Theirs"]}
    solr_core.call("POST", f"{alias}/update", [theirs])
    schema = schema_of(solr_core, alias)
    with pytest.raises(EngineError, match=r"documents that we did not send \(1, "):
        index(harvested, solr_core, alias, rebuild=True)
    assert solr_core.matching(alias, "note_text:Theirs", fields="*") == [theirs]
    assert schema_of(solr_core, alias) == schema


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"name": "title"}, "its own fields with names that we need: title"),
        ({"name": "harvester_load"}, "names that we need: harvester_load"),
        ({"name": "shelf", "required": True}, "fields that we do not send: shelf"),
    ],
)
def test_a_schema_that_does_not_fit_is_refused_and_left_as_it_was(
    harvested, solr_core, alias, field, message
):
    solr_core.call("POST", f"{alias}/schema", {"add-field": field | {"type": "prose"}})
    schema = schema_of(solr_core, alias)
    with pytest.raises(EngineError, match=message):
        index(harvested, solr_core, alias)
    assert schema_of(solr_core, alias) == schema


def test_a_rebuild_keeps_what_the_user_added_and_takes_new_synonyms(
    harvested, solr_core, alias, monkeypatch
):
    harvested.catalogue.put({"id": "9001", "type": "object", "title": "Aykettle"})
    harvested.harvest()
    index(harvested, solr_core, alias)
    additions = {
        "add-field": {"name": "shelf", "type": "string", "default": "A"},
        "add-copy-field": {"source": "title", "dest": "heading_text"},
    }
    solr_core.call("POST", f"{alias}/schema", additions)
    before = schema_of(solr_core, alias)
    monkeypatch.setattr(analysis, "synonyms", lambda: {"aybilly": ["aykettle"]})
    index(harvested, solr_core, alias, rebuild=True)
    after = schema_of(solr_core, alias)
    for part in ("fields", "dynamicFields", "copyFields"):
        assert after[part] == before[part]
    assert solr_core.ids(alias, "heading_text:Aykettle") == {BASE + "object/9001"}
    assert [hit["title"] for hit in solr_core.find(alias, "aybilly")] == ["Aykettle"]


def test_a_fresh_load_removes_what_earlier_loads_left_only_when_it_is_whole(
    harvested, solr_core, alias
):
    index(harvested, solr_core, alias)
    before = set(exported(harvested))
    harvested.catalogue.remove("party", harvested.catalogue.live_ids("party")[0])
    harvested.harvest()
    is_lossy = True

    async def lose_a_document(request):
        body = await request.content.read()
        if is_lossy and body.startswith(b"[{") and b'},{"id":' in body:
            body = body[: body.rindex(b',{"id":')] + b"]"
        return await solr_core.forward(request, body)

    with in_between(lose_a_document) as proxy:
        with pytest.raises(EngineError, match="will be loaded again"):
            index(harvested, solr_core, alias, proxy.url, timeout=2, rebuild=True)
        assert solr_core.ids(alias) == before
        is_lossy = False
        assert index(harvested, solr_core, alias, proxy.url, timeout=2).loaded
    assert solr_core.held(alias) == exported(harvested)


def test_an_edit_that_was_accepted_outlives_a_crash_of_solr(
    harvested, solr_core, alias
):
    is_crashed = False

    async def crash_after_the_edit(request):
        nonlocal is_crashed
        if is_crashed:
            return html_error(502)
        body = await request.content.read()
        response = await solr_core.forward(request, body)
        if b"Edited" in body:
            solr_core.node.kill()
            is_crashed = True
        return response

    with in_between(crash_after_the_edit) as proxy:
        index(harvested, solr_core, alias, proxy.url)
        harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Edited")
        harvested.harvest()
        with pytest.raises(EngineError, match="HTTP 502"):
            index(harvested, solr_core, alias, proxy.url)
        solr_core.node.start()
        solr_core.node.wait()
        eventually(lambda: solr_core.raw("GET", f"{alias}/schema")[0] == 200)
    assert solr_core.held(alias) == exported(harvested)
    assert not index(harvested, solr_core, alias).loaded
    assert solr_core.held(alias) == exported(harvested)
