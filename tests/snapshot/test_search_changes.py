"""The change log as search documents: replaying it gives the export."""

import json
from itertools import islice
from pathlib import Path
from random import Random

import pytest

import harvester
from harvester.replica.catalogue import Catalogue
from harvester.replica.made_up import MadeUpMuseum
from tests.run.test_hiding import OPEN
from tests.support import (
    BASE,
    cli,
    json_lines,
    made_up,
    manifest,
    replay,
    slow,
    stop_at,
)

AAT = "http://vocab.getty.edu/aat/"
FILTERS = [
    {},
    {"kind": "place"},
    {"has_image": True},
    {"kind": "object", "has_image": False},
    {"having": ["place:new south wales, australia"]},
    {"having": ["type:Photographs", "material:Paper"]},
]


def flags_of(wanted):
    flags = ["--kind", wanted["kind"]] if "kind" in wanted else []
    for value in wanted.get("having", []):
        flags += ["--having", value]
    if "has_image" in wanted:
        flags.append("--has-image" if wanted["has_image"] else "--no-image")
    return flags


def exported(site, wanted):
    done = cli("export", "--out", site.out, *flags_of(wanted))
    return {doc["id"]: doc for doc in json_lines(done.stdout)}


class Consumer:
    def __init__(self, site, wanted):
        self.wanted = wanted
        self.copy = {}
        self.cursor = "0"
        self._out = site.out

    def read(self, most=None):
        lines = harvester.changes(
            self._out, self.cursor, format="search", **self.wanted
        )
        taken = list(islice(lines, most))
        lines.close()
        self.copy = replay(self.copy, taken)
        if taken:
            self.cursor = taken[-1]["cursor"]
        return taken


def a_night(site, random):
    catalogue = site.catalogue
    writer = MadeUpMuseum(120, seed=random.randrange(1000))

    def some(entity, most):
        return random.sample(catalogue.live_ids(entity), random.randint(0, most))

    for record_id in some("object", 6):
        catalogue.put(writer.object(record_id), site.today)
    for record_id in some("object", 2):
        catalogue.withdraw(record_id, site.today)
    for record_id in some("place", 3):
        state = random.choice(["Victoria", "New South Wales"])
        geo = f"-35.{random.randrange(99)},147"
        site.edit("place", record_id, title=f"Norlorn, {state}, Australia", geo=geo)
    for entity in ("place", "party"):
        for record_id in some(entity, 1):
            catalogue.remove(entity, record_id)
    for record_id in some("narrative", 1):
        place = {"id": random.choice(catalogue.live_ids("place")), "type": "place"}
        site.edit("narrative", record_id, hasPart=[place])


def a_new_release(monkeypatch, number):
    """It has one more field, and says so as a release must."""
    from harvester.snapshot import search_documents
    from transforms.views import search

    def with_a_new_field(*arguments):
        return search.search_document(*arguments) | {"release": number}

    monkeypatch.setattr(search_documents, "search_document", with_a_new_field)
    for module in ("changes", "publishing", "position"):
        monkeypatch.setattr(f"harvester.snapshot.{module}.SEARCH_VERSION", 100 + number)


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 8))])
@pytest.mark.slow
def test_after_any_history_replaying_the_lines_equals_the_export(site, seed, tmp_path):
    random = Random(seed)
    site.replica.catalogue = made_up(120)
    consumers = [Consumer(site, wanted) for wanted in FILTERS]
    alignments = tmp_path / "terms.csv"
    alignments.write_text(
        "kind,term,uri,match\n"
        "type,Photographs,http://vocab.getty.edu/aat/300264092,broader\n"
    )
    for night in range(6):
        a_night(site, random)
        base_uri = "https://example.org/nma/" if night >= 4 + seed % 3 else BASE
        site.harvest(base_uri=base_uri, alignments=random.choice([None, alignments]))
        for consumer in consumers:
            # It stops after any line, and may not come back until another night.
            for _ in range(random.randrange(4)):
                consumer.read(random.randint(1, 60))
        for consumer in random.sample(consumers, 1) if night < 5 else consumers:
            consumer.read()
            assert consumer.copy == exported(site, consumer.wanted)
            assert consumer.read() == []
    assert all(consumer.copy for consumer in consumers)


@pytest.fixture
def town(site):
    place = {"id": "1", "type": "place", "title": "Norlorn, Victoria, Australia"}
    objects = [
        {"id": str(n), "type": "object", "title": "Mug", "spatial": [place]}
        for n in range(20)
    ]
    site.replica.catalogue = Catalogue([place, *objects])
    site.harvest()
    return site


def move_the_town(site, state="Tasmania"):
    site.edit("place", "1", title=f"Norlorn, {state}, Australia")
    return site.harvest()


def test_one_line_at_a_time_gets_through_all_that_one_change_touches(town):
    consumer = Consumer(town, {})
    consumer.read()
    move_the_town(town)
    lines = [line for _ in range(22) for line in consumer.read(1)]
    assert len({line["id"] for line in lines}) == len(lines) == 21
    assert consumer.copy == exported(town, {})
    assert list(lines[0]) == ["op", "id", "type", "run", "cursor", "document"]
    assert {line["type"] for line in lines} == {"Place", "HumanMadeObject"}
    # A reader of Linked Art can start from the same cursor.
    after = harvester.changes(town.out, lines[0]["cursor"], kind="place")
    assert [change["id"] for change in after] == [f"{BASE}place/1"]


def test_a_record_that_leaves_the_filter_comes_as_a_delete(town):
    flags = ["changes", "--format", "search", "--out", town.out]
    flags += ["--having", "place:Victoria, Australia"]
    first = json_lines(cli(*flags).stdout)
    assert [line["op"] for line in first] == ["upsert"] * 20
    move_the_town(town)
    later = json_lines(cli(*flags, "--after", first[-1]["cursor"]).stdout)
    assert [line["op"] for line in later] == ["delete"] * 20
    assert not (town.out / "search.sqlite").exists()


@pytest.mark.parametrize("has_run_since", [False, True])
def test_a_release_that_changes_the_fields_sends_every_record_once(
    town, monkeypatch, has_run_since
):
    consumer = Consumer(town, {})
    consumer.read()
    a_new_release(monkeypatch, 1)
    if has_run_since:
        before = manifest(town.out)["cursor"]
        summary = town.harvest()
        nights = harvester.changes(town.out, before, format="search")
        assert len(list(nights)) == 21
        assert list(harvester.changes(town.out, summary.cursor, format="search")) == []
    assert len(consumer.read(5) + consumer.read()) == 21
    assert {doc["release"] for doc in consumer.copy.values()} == {1}
    assert consumer.read() == []
    town.harvest()
    assert consumer.read() == []


def test_an_orchestrator_can_keep_the_cursor_of_the_summary(site):
    copy = {}
    cursor = 0
    for _ in range(2):
        summary = json.loads(cli(*site.flags, "--json").out)
        flags = ["--format", "search", "--after", cursor]
        cursor = summary["cursor"]
        lines = json_lines(cli("changes", *flags, "--out", site.out).stdout)
        copy = replay(copy, lines)
        assert copy == exported(site, {})
        assert summary["cursor"] == manifest(site.out)["cursor"]
        assert Path(summary["snapshot"]).samefile(site.out / "current")
        site.catalogue.withdraw(site.catalogue.live_ids("object")[0])
    assert len(lines) == 1


def test_a_filter_that_nothing_matches_is_remarked_on(town):
    flags = ["changes", "--format", "search", "--out", town.out, "--having"]
    assert "Nothing matches" in cli(*flags, "type:Fotographs").err
    cursor = manifest(town.out)["cursor"]
    assert cli(*flags, "type:Fotographs", "--after", cursor).err == ""


@pytest.mark.parametrize("form", ["linked-art", "search"])
def test_since_starts_from_the_first_run_on_or_after_that_day(town, form):
    def runs_since(day):
        changes = harvester.changes(town.out, format=form, since=day, kind="object")
        return [change["run"] for change in changes]

    for record_id in ("1", "2"):
        town.edit("object", record_id, title="Edited")
        town.harvest(2)
    assert len(runs_since("2025-03-02")) == 20
    assert runs_since("2025-03-03") == runs_since("2025-03-04") == [2, 3]
    assert runs_since(town.today) == [3]
    assert runs_since("2025-03-07") == []


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--has-image", "need --format search"),
        ("--format search --kind media", "'media' is not one of collection,"),
        ("--format search --having colour:red", "not FACET:VALUE"),
        ("--since 2025 --after 1", "Give one"),
        ("--since 03/04/2025", "ambiguous"),
    ],
)
def test_a_wrong_option_exits_2(town, flags, cause):
    assert cause in cli("changes", *flags.split(), "--out", town.out, expect=2).err


def test_the_library_reads_has_image_as_a_setting_is_read(town):
    assert len(list(harvester.changes(town.out, format="search", has_image="no"))) == 21
    with pytest.raises(harvester.SettingsError, match="not true or false"):
        harvester.changes(town.out, format="search", has_image="some")


NAMED = [
    {
        "id": "1",
        "type": "object",
        "title": "Kettle",
        "collection": {"id": "4", "title": "Old collection"},
        "creator": [
            {"id": "2", "title": "Old maker", "roleName": "Maker", "description": "1st"}
        ],
        "contributor": [{"id": "3", "title": "Old owner", "roleName": "Owner"}],
        "spatial": [{"id": "5", "title": "Old place", "roleName": "Place made"}],
    },
    {"id": "2", "type": "party", "name": "Old maker"},
    {"id": "3", "type": "party", "name": "Old owner"},
    {"id": "4", "type": "collection", "title": "Old collection"},
    {"id": "5", "type": "place", "title": "Old place"},
]


@pytest.mark.parametrize(
    ("record", "fields"),
    [
        (NAMED[1], ["makers", "claim_notes"]),
        (NAMED[2], ["people"]),
        (NAMED[3], ["collection"]),
        (NAMED[4], ["places", "all_places"]),
    ],
)
def test_an_object_takes_each_name_from_its_record(site, record, fields):
    def kettle():
        site.harvest(full=True)
        consumer.read()
        assert consumer.copy == exported(site, {})
        return consumer.copy[BASE + "object/1"]

    site.replica.catalogue = Catalogue(NAMED)
    consumer = Consumer(site, {})
    before = kettle()
    cli("search", "kettle", "--out", site.out)
    key = "name" if "name" in record else "title"
    site.catalogue.put(record | {key: "Zyxwv"})
    after = kettle()
    assert [field for field in after if after[field] != before[field]] == fields
    assert record[key] not in json.dumps(after)
    assert "Kettle" in cli("search", "zyxwv", "--kind", "object", "--out", site.out).out

    site.catalogue.put({"id": record["id"], "type": record["type"]})
    assert kettle() == before


@pytest.mark.slow
def test_a_rename_reaches_an_object_whose_later_edit_is_not_yet_published(site):
    site.replica.catalogue = Catalogue(NAMED)
    site.harvest()
    consumer = Consumer(site, {})
    consumer.read()
    site.edit("party", "2", name="Zyxwv")
    site.harvest()
    site.edit("object", "1", creator=[])
    stop_at(site, 8, "--full", "--concurrency", 1)
    consumer.read()
    assert consumer.copy[BASE + "object/1"]["makers"] == ["Zyxwv"]


def test_ids_join_search_documents_to_each_other_and_to_authorities(site):
    sizes = ["thumbnail", "large", "preview"]
    images = [
        {
            "id": name,
            "rights": rights,
            "hasVersion": [
                {
                    "version": f"{size} image",
                    "identifier": f"https://x.example/{name}/{size}",
                }
                for size in sizes
            ],
        }
        for name, rights in [("a", OPEN), ("b", None), ("c", OPEN)]
    ]
    site.replica.catalogue = Catalogue(NAMED)
    site.catalogue.put(
        NAMED[0]
        | {"additionalType": ["Photographs"], "medium": ["Paper"], "hasVersion": images}
        | {"extent": {"length": 10, "unitText": "mm"}}
    )
    site.catalogue.put(
        NAMED[4]
        | {"title": "Sydney, New South Wales, Australia", "geo": "-33.87,151.21"}
    )
    site.catalogue.put({"id": "odd id/é", "type": "place"})
    site.harvest()
    docs = exported(site, {})
    kettle = docs[BASE + "object/1"]
    assert {doc["source_id"] for doc in docs.values()} == {*"12345", "odd id/é"}
    assert kettle["maker_ids"] == [BASE + "party/2"]
    assert kettle["people_ids"] == [BASE + "party/3"]
    assert kettle["collection_id"] == BASE + "collection/4"
    assert kettle["place_ids"] == [BASE + "place/5"]
    assert kettle["aat_ids"] == [f"{AAT}300046300", f"{AAT}300014109"]
    assert kettle["geonames_ids"] == ["https://sws.geonames.org/2147714/"]
    assert "https://sws.geonames.org/2077456/" in kettle["within_geonames_ids"]
    assert kettle["measurements"] == "Length: 10 mm"
    assert kettle["images"] == [
        "https://x.example/a/large",
        "https://x.example/c/large",
    ]
