"""An index that was updated night after night answers exactly as a new one does."""

import asyncio
from random import Random

import pytest

from harvester.indexes.links import LinkIndex
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.owner import INDEXES, Indexes
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.indexes.search.results import find
from harvester.replica.catalogue import Catalogue
from harvester.replica.made_up import MadeUpMuseum
from harvester.summary import no_progress
from tests.support import files_holding, made_up, slow

QUERIES = (
    "",
    "the",
    "from",
    "cup",
    "old cup",
    "photograph",
    "phot* -bark",
    "cupp",
    "7",
)
RELATIONS = (
    "la:objectOwnedByAgent",
    "la:objectMemberOfSet",
    "la:objectProducedAtPlace",
)


def ask(site, kind, question):
    return asyncio.run(Indexes(site.out).ask(kind, question, no_progress))


def answers(site):
    searches = [Search(text, limit=999, facets=999) for text in QUERIES]
    searches.append(Search("cup", material="goo", limit=5, offset=3))
    targets = ["group/national-museum-of-australia"]
    for entity in ("collection", "place"):
        targets += [f"{entity}/{each}" for each in site.catalogue.live_ids(entity)]

    def search_all(index):
        found = [find(index, search) for search in searches]
        pages = [
            (each.hits, each.total, each.facets, each.suggestion) for each in found
        ]
        return pages, index.facets_of_everything(999)

    def list_all(index):
        return [index.sources([target], RELATIONS, 0, 999) for target in targets]

    return ask(site, SearchIndex, search_all), ask(site, LinkIndex, list_all)


def forget_the_indexes(site):
    for kind in INDEXES:
        for file in site.out.glob(f"{kind.FILE}*"):
            file.unlink()


def a_night(site, random):
    catalogue = site.catalogue
    writer = MadeUpMuseum(100, seed=random.randrange(1000))
    for record_id in random.sample(catalogue.live_ids("object"), 8):
        # Equal records tie, so that only the last rule of the order can part them.
        title = random.choice(["Cup", "Old cup"])
        twin = {"id": record_id, "type": "object", "title": title, "identifier": "7"}
        catalogue.put(twin | {"medium": ["Goo"]}, site.today)
    for record_id in (
        random.choice(catalogue.live_ids("object")),
        random.randrange(99),
    ):
        catalogue.put(writer.object(str(record_id)), site.today)
    catalogue.withdraw(random.choice(catalogue.live_ids("object")), site.today)
    moved, removed, named = random.sample(catalogue.live_ids("place"), 3)
    site.edit("place", moved, title=f"Town {random.randrange(9)}, Victoria, Australia")
    catalogue.remove("place", removed)
    members = [{"id": each, "type": "place"} for each in (moved, named)]
    narrative = {"id": str(random.randrange(3)), "type": "narrative"}
    catalogue.put(narrative | {"aggregates": members}, site.today)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, *map(slow, range(3, 13))])
def test_the_same_answers_come_in_the_same_order(site, seed):
    random = Random(seed)
    site.replica.catalogue = made_up(200, seed)
    site.harvest()
    answers(site)
    for _ in range(4):
        a_night(site, random)
        base_uri = random.choice(
            [None, None, "https://a.example/", "https://z.example/"]
        )
        site.harvest(base_uri=base_uri)
    updated = answers(site)
    forget_the_indexes(site)
    assert updated == answers(site)


@pytest.mark.parametrize("change", ["removed", "moved"])
def test_a_narrative_follows_its_place(site, change):
    place = {"id": "3", "type": "place", "title": "Norlorn", "geo": "-35,149"}
    narrative = {
        "id": "1",
        "type": "narrative",
        "aggregates": [{"id": "3", "type": "place"}],
    }
    site.replica.catalogue = Catalogue([place, narrative])

    def indexed():
        site.harvest()
        search = Search(kind="narrative")
        (hit,) = ask(site, SearchIndex, lambda index: find(index, search)).hits
        return hit["places"], hit["coordinates"]

    assert indexed() == (["Norlorn"], [{"lat": -35, "lon": 149}])
    if change == "removed":
        site.catalogue.remove("place", "3")
        assert indexed() == ([], [])
    else:
        site.edit("place", "3", title="Sulorn", geo="-30,140")
        assert indexed() == (["Sulorn"], [{"lat": -30, "lon": 140}])


@pytest.mark.usefixtures("no_secure_delete")
def test_text_that_an_edit_removes_leaves_the_meaning_index_too(harvested):
    ids = harvested.catalogue.live_ids("object")[:30]
    for record_id in ids:
        harvested.edit("object", record_id, title=f"Zyxwvsecret {record_id} " * 10)
    harvested.harvest()
    # Taking the texts in needs no model.
    asyncio.run(Indexes(harvested.out).take_changes(MeaningIndex, no_progress))
    assert harvested.out / "meaning.sqlite" in files_holding(harvested.out, b"Zyxwv")
    for record_id in ids:
        harvested.edit("object", record_id, title="Mug")
    harvested.harvest(meaning=False)
    harvested.harvest(meaning=False)
    assert files_holding(harvested.out, b"Zyxwv") == []
