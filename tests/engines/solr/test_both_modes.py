"""What is particular to Solr, and holds for SolrCloud and a single Solr alike."""

import json
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from harvester.errors import EngineError
from harvester.replica.catalogue import Catalogue
from harvester.text import words
from tests.engines.solr.launching import documented_permissions
from tests.engines.solr.servers import documented_parameters
from tests.engines.test_engines import a_night, exported, index, lag
from tests.project.test_docs import doc as page
from tests.support import BASE, COMMAND, in_between, made_up


@pytest.fixture(params=["solr_cloud", "solr_core"])
def solr(request):
    return request.getfixturevalue(request.param)


def with_titles(site, titles):
    site.replica.catalogue = Catalogue(
        {"id": n, "type": "object", "title": title} for n, title in enumerate(titles)
    )
    site.harvest()


def test_each_documented_permission_is_needed(harvested, solr, alias, monkeypatch):
    for permission in documented_permissions(solr.mode):
        monkeypatch.setenv("SOLR_USERNAME", f"{solr.user}-without-{permission}")
        with pytest.raises(EngineError, match=f"lacks the permission {permission} "):
            index(harvested, solr, alias, rebuild=True)
    monkeypatch.setenv("SOLR_USERNAME", solr.user)
    index(harvested, solr, alias)
    assert solr.held(alias) == exported(harvested)


def test_a_wrong_password_or_url_is_explained(harvested, solr, alias, monkeypatch):
    for url in (solr.url.removesuffix("solr/"), f"{solr.url}{alias}/"):
        with pytest.raises(EngineError, match="the one that ends in /solr"):
            index(harvested, solr, alias, url)
    monkeypatch.setenv("SOLR_PASSWORD", "wrong")
    with pytest.raises(EngineError, match=r"HTTP 401\); check the SOLR_\* variables"):
        index(harvested, solr, alias)


def test_over_a_kill_and_several_nights_solr_holds_exactly_the_snapshot(
    site, solr, alias
):
    site.replica.catalogue = made_up(1000)
    site.harvest()
    batches = 0

    async def kill_at_the_second_batch(request):
        nonlocal batches
        body = await request.content.read()
        response = await solr.forward(request, body)
        if body.startswith(b"[{"):
            batches += 1
            if batches == 2:
                victim.kill()
        return response

    with in_between(kill_at_the_second_batch) as proxy:
        flags = ["--out", site.out, "--engine", "solr", "--name", alias, proxy.url]
        victim = subprocess.Popen([*COMMAND, "index", *flags])
        assert victim.wait(120) == -9
        if solr.loads_in_place:
            solr.update(alias, {"commit": {}})
        (interrupted,) = solr.indexes(alias)
        targets = [{"engine": "solr", "url": proxy.url, "name": alias}]
        for night in range(2):
            a_night(site, Random(night))
            assert site.harvest(targets=targets).exit_code == 0
            assert solr.held(alias) == exported(site)
            assert solr.indexes(alias) == [interrupted]
        moved = site.harvest(targets=targets, base_uri="https://example.org/nma/")
    assert moved.exit_code == 0
    assert solr.held(alias) == exported(site)
    assert lag(site) == [(4, 0)]


def test_searches_never_fail_or_miss_a_document_during_a_rebuild(
    harvested, solr, alias
):
    expected = index(harvested, solr, alias).documents
    is_done = threading.Event()

    def keep_searching():
        sizes = set()
        while not is_done.wait(0.01):
            sizes.add(len(solr.ids(alias)))
        return sizes

    with ThreadPoolExecutor() as pool:
        searching = pool.submit(keep_searching)
        try:
            index(harvested, solr, alias, rebuild=True)
        finally:
            is_done.set()
    assert searching.result() == {expected}


def test_refused_documents_hold_back_no_other_and_are_not_quoted(site, solr, alias):
    with_titles(site, ["Plain", "Secret", "Plain", "Plain", "Secret", "Plain"])

    async def corrupt(request):
        body = await request.content.read()
        bad_year = b'"title":"Secret","year_first":"Secret"'
        return await solr.forward(request, body.replace(b'"title":"Secret"', bad_year))

    with in_between(corrupt) as proxy, pytest.raises(EngineError) as raised:
        index(site, solr, alias, proxy.url)
    assert "refused 2 of the documents" in str(raised.value)
    assert "object/1 (Error adding field 'year_first')" in str(raised.value)
    assert "Secret" not in str(raised.value)
    holder = alias if solr.loads_in_place else solr.indexes(alias)[0]
    solr.update(holder, {"commit": {}})
    assert solr.ids(holder) == {f"{BASE}object/{n}" for n in (0, 2, 3, 5)}


@pytest.mark.parametrize(
    ("path", "warning", "message"),
    [
        ("/select", {"partialResults": True}, "could count only a part"),
        ("/update", {"errors": [{"id": "x"}]}, "passed over 1 of the documents"),
    ],
)
def test_a_warning_inside_a_200_stops_the_update(
    harvested, solr, alias, path, warning, message
):
    is_warning = False

    async def warn(request):
        response = await solr.forward(request)
        if is_warning and request.path.endswith(path):
            answer = json.loads(response.body)
            answer["responseHeader"] |= warning
            response.body = json.dumps(answer).encode()
        return response

    with in_between(warn) as proxy:
        served = index(harvested, solr, alias, proxy.url).index
        harvested.edit("party", harvested.catalogue.live_ids("party")[0], name="Edited")
        harvested.harvest()
        is_warning = True
        with pytest.raises(EngineError, match=message):
            index(harvested, solr, alias, proxy.url)
    assert solr.indexes(alias) == [served]


def test_the_manuals_facets_filters_and_sorting_work(site, solr, alias):
    canoe = {"id": "1", "type": "object", "title": "Bark canoe", "medium": ["Paper"]}
    canoe |= {"additionalType": ["Canoes"], "temporal": [{"startDate": "1885"}]}
    canoe |= {"spatial": [{"id": "p", "roleName": "Place depicted"}]}
    place = {"id": "p", "type": "place", "geo": "-35.2,149.2"}
    other = {"id": "2", "type": "object", "title": "A bark canoe"}
    site.replica.catalogue = Catalogue([canoe, place, other])
    site.harvest()
    index(site, solr, alias)
    additions = re.findall(r'^\| [^|]+ \| `(".*)` \|$', page("solr"), re.MULTILINE)
    answers = [
        solr.select(alias, documented_parameters() | json.loads(f"{{{addition}}}"))
        for addition in additions
    ]
    faceted, *filtered, in_order = answers

    def titles(answer):
        return [doc["title"] for doc in answer["response"]["docs"]]

    assert faceted["facet_counts"]["facet_fields"]["types"] == ["Canoes", 1]
    assert [titles(answer) for answer in filtered] == [["Bark canoe"]] * 4
    assert titles(in_order) == ["A bark canoe", "Bark canoe"]


def test_values_beyond_lucenes_limits_and_odd_ids_are_taken(site, solr, alias):
    immense = "é" * 40_000
    odd = {"id": "a!b/2!c", "type": "object", "title": "${x} " + immense}
    odd |= {"location": [immense], "temporal": [{"startDate": "0800"}]}
    site.replica.catalogue = Catalogue([odd, {"id": "2", "type": "object"}])
    site.harvest()
    index(site, solr, alias)
    titles = {uri: doc["title"] for uri, doc in exported(site).items()}
    assert {uri: doc["title"] for uri, doc in solr.held(alias).items()} == titles
    site.catalogue.remove("object", odd["id"])
    site.harvest(full=True)
    assert not index(site, solr, alias).loaded
    assert solr.ids(alias) == {BASE + "object/2"}


def test_solr_folds_and_joins_words_as_the_embedded_search_does(site, solr, alias):
    pairs = [(f"Ay{old}x", f"ay{new}x") for old, new in words.LETTERS.items()]
    pairs += [
        ("Two fishermen", "fisherman"),
        ("A penknife", "penknives"),
        ("Toy mice", "toy mouse"),
        ("Saint Kilda pier", "st kilda"),
        ("Last will", "will"),
        ("The", "the"),
        ("Framed photograph", "framed photos"),
        ("Views, New South Wales", "the views of NSW"),
        ("Views, NSW", "views of new south wales"),
        ("Cobb & Co", '"cobb and co"'),
        ("Note: a colon", "note: a colon"),
    ]
    near_misses = ["Last post", "Specimen", "Western Australia", "Made in 1920"]
    with_titles(site, [title for title, _ in pairs] + near_misses)
    index(site, solr, alias)

    def titles(text):
        return [hit["title"] for hit in solr.find(alias, text)]

    assert [(title, text) for title, text in pairs if title not in titles(text)] == []
    assert titles("last will") == ["Last will"]
    assert titles("last -will") == ["Last post"]
    assert titles("speciman") == titles("was") == titles("1920s") == []
    for text in ("{!lucene}*:*", "id:*", '"', "a AND", "${q}", "\\", "(("):
        assert not any(re.match("Ay", title) for title in titles(text))
