"""What is withdrawn, closed or excluded is in nothing that we publish."""

import json
from itertools import permutations

import pytest

import harvester
from harvester.replica.catalogue import Catalogue
from tests.support import (
    BASE,
    by_id,
    cli,
    files_holding,
    manifest,
    parties,
    replay,
    serving,
    shard_bytes,
    slow,
)

OPEN = "https://creativecommons.org/licenses/by-nc-sa/4.0/"


def image(number, rights=OPEN):
    file = {"version": "preview image", "identifier": f"https://x.example/{number}.jpg"}
    copy = {"id": f"MA{number}", "type": "StillImage", "hasVersion": [file]}
    return copy | {"rights": rights} if rights else copy


def media(number, of, rights=OPEN, **fields):
    objects = [{"id": each, "type": "object"} for each in of]
    return image(number, rights) | {"type": "media", "isVersionOf": objects} | fields


SACRED = {"id": "1", "type": "object", "title": "Sacred board"}
MAKER = {"id": "9", "type": "Person", "title": "Quillon Vane", "roleName": "Maker"}
RECORDS = [
    SACRED | {"hasVersion": [image(1)]},
    {
        "id": "2",
        "type": "object",
        "title": "Crate",
        "hasPart": [SACRED],
        "relation": [SACRED | {"description": "Sacred note"}],
        "creator": [MAKER],
        "hasVersion": [image(2)],
    },
    {"id": "3", "type": "object", "title": "Lid", "hasVersion": [image(2)]},
    {
        "id": "5",
        "type": "narrative",
        "title": "Boxes",
        "aggregates": [
            SACRED | {"hasVersion": [image(1)]},
            {"id": "2", "type": "object", "title": "Crate"},
        ],
    },
    {"id": "9", "type": "party", "name": "Quillon Vane"},
    media(1, of=["1"], title="Sacred board"),
    media(2, of=["2", "3"]),
]
OUTPUTS = [
    "export --format ntriples",
    "export --format csv",
    "export --format sqlite",
    "report --file -",
    "terms",
    "changes --format search",
    "show 2 --source",
    "show narrative/5 --source",
]


@pytest.fixture
def boxes(first_harvest):
    return first_harvest(Catalogue(RECORDS))


@pytest.fixture
def excluding(tmp_path):
    def write(*lines):
        path = tmp_path / "exclude.txt"
        path.write_text("\n".join(lines))
        return path

    return write


def text_of(site):
    """Of the shards, which the change log must give too."""
    documents = by_id(site.out)
    assert replay({}, harvester.changes(site.out)) == documents
    return json.dumps(documents)


def test_a_withdrawn_object_goes_from_the_records_that_still_name_it(boxes):
    traces = ["Sacred", "/1.jpg", 'object/1"']
    assert all(trace in text_of(boxes) for trace in traces)
    boxes.catalogue.withdraw("1", boxes.today)
    assert boxes.harvest().exit_code == 0
    assert not any(trace in text_of(boxes) for trace in traces)
    assert "/2.jpg" in text_of(boxes)
    boxes.assert_same_bytes()

    boxes.catalogue.put(RECORDS[0], boxes.today)
    boxes.harvest()
    assert all(trace in text_of(boxes) for trace in traces)
    boxes.assert_same_bytes()


@pytest.mark.slow
def test_no_output_or_address_has_what_is_hidden(boxes, excluding):
    boxes.catalogue.withdraw("1", boxes.today)
    boxes.harvest(exclude=excluding("party/9"))
    outputs = [cli(*each.split(), "--out", boxes.out).stdout for each in OUTPUTS]
    with serving(boxes.out) as client:
        client.wait_for_indexes()
        for path in ("object/2", "narrative/5", "media/MA1", "search?q=crate"):
            outputs += [client.send(f"/{path}").body, client.html(f"/{path}").encode()]
        assert client.send("/party/9").status == 410
        assert "withdr" not in client.html("/party/9", status=410).lower()
    for output in outputs:
        assert not any(trace in output for trace in (b"Sacred", b"/1.jpg", b"Quillon"))
    assert {path.name for path in files_holding(boxes.out, b"Quillon")} <= {
        "store.sqlite"
    }


def test_an_image_that_its_own_record_has_closed_is_closed_everywhere(boxes):
    boxes.catalogue.put(media(2, of=["2", "3"], rights=None), boxes.today)
    boxes.harvest()
    assert "/2.jpg" not in text_of(boxes)
    boxes.assert_same_bytes()


def test_an_image_stays_only_while_a_record_names_it_as_open(boxes):
    boxes.edit("object", "2", hasVersion=[image(2, rights=None)])
    boxes.harvest()
    documents = by_id(boxes.out)
    assert "/2.jpg" not in json.dumps(documents[BASE + "object/2"])
    assert "/2.jpg" in json.dumps(documents[BASE + "media/MA2"])
    boxes.catalogue.remove("object", "3")
    boxes.harvest()
    assert "/2.jpg" not in text_of(boxes)
    boxes.assert_same_bytes()


def test_a_folder_without_all_objects_keeps_an_image_that_may_be_named(site):
    site.catalogue.entries = Catalogue(RECORDS).entries
    site.harvest(only=["media"])
    assert "/2.jpg" in text_of(site)


@pytest.mark.slow
@pytest.mark.parametrize("order", list(permutations(["object", "narrative", "media"])))
def test_the_order_of_arrival_does_not_matter(site, order):
    site.catalogue.entries = Catalogue(RECORDS).entries
    site.catalogue.withdraw("1")
    for entity in order:
        site.harvest(only=[entity])
    site.harvest()
    assert "Sacred" not in text_of(site)
    site.assert_same_bytes()


def test_a_folder_of_recent_days_hides_an_object_that_was_withdrawn_long_ago(site):
    site.catalogue.entries = Catalogue(RECORDS).entries
    site.catalogue.withdraw("1", site.today.replace(year=2020))
    site.edit("object", "2")
    site.harvest(since="2025-01-01")
    assert "Crate" in text_of(site)
    assert "Sacred" not in text_of(site)


def test_a_rebuild_applies_exclusions_at_once_and_can_undo_them(boxes, excluding):
    before = shard_bytes(boxes.out)
    cursor = manifest(boxes.out)["cursor"]
    file = excluding("# The family asked.", "", f"{BASE}party/9", " 1  # A board")
    assert boxes.harvest(rebuild=True, exclude=file).warnings == []
    assert boxes.replica.requests == []
    assert not any(trace in text_of(boxes) for trace in ("Sacred", "/1.jpg", "Quillon"))
    changes = harvester.changes(boxes.out, cursor)
    deleted = {change["id"] for change in changes if change["op"] == "delete"}
    assert deleted >= {BASE + "party/9", BASE + "object/1"}
    assert manifest(boxes.out)["exclusions"] == 2
    assert "party/9" not in json.dumps(manifest(boxes.out))

    boxes.edit("party", "9", gender="Female")
    boxes.harvest(full=True)
    assert "Quillon" not in text_of(boxes)
    boxes.assert_same_bytes(exclude=file)

    boxes.catalogue.put(RECORDS[4], boxes.today)
    boxes.harvest()
    excluding()
    boxes.harvest(rebuild=True)
    assert shard_bytes(boxes.out) == before


def test_no_guard_holds_exclusions(site, excluding):
    site.replica.catalogue = parties(30)
    site.harvest()
    paths = [f"party/{each}" for each in site.catalogue.live_ids("party")[1:]]
    assert site.harvest(exclude=excluding(*paths)).exit_code == 0
    assert len(by_id(site.out)) == 1
    assert site.harvest(full=True).exit_code == 0


@pytest.mark.parametrize(
    "line", ["Quillon Vane", slow("1, 2"), slow("parties/9"), slow("1985.0001.0002")]
)
def test_a_line_that_cannot_be_read_publishes_nothing(boxes, excluding, line):
    before = manifest(boxes.out)
    file = excluding("party/9", "", line)
    done = cli("rebuild", "--out", boxes.out, "--exclude", file, expect=2)
    assert "line 3" in done.err
    assert manifest(boxes.out) == before


def test_an_id_that_the_copy_lacks_is_warned_of_and_never_published(boxes, excluding):
    (warning,) = boxes.harvest(exclude=excluding("1", "77")).warnings
    assert "line 2" in warning
    boxes.catalogue.put({"id": "77", "type": "object", "title": "Late"}, boxes.today)
    assert boxes.harvest().warnings == []
    assert "Late" not in text_of(boxes)


@pytest.mark.parametrize(
    "record",
    [
        media(1, of=[], rights=None, title="Sacred board"),
        media(2, of=["1", "2"], title="Sacred board"),
    ],
)
def test_no_image_keeps_the_title_of_a_withdrawn_object(boxes, record):
    boxes.catalogue.withdraw("1", boxes.today)
    boxes.catalogue.put(record, boxes.today)
    boxes.harvest()
    assert "Sacred" not in text_of(boxes)
    assert "/2.jpg" in text_of(boxes)


def test_a_report_does_not_list_an_excluded_record_in_quarantine(boxes, excluding):
    boxes.catalogue.garble("object", "77077", boxes.today)
    boxes.harvest()
    assert "77077" in cli("report", "--out", boxes.out, "--file", "-").out
    boxes.harvest(rebuild=True, exclude=excluding("77077"))
    assert "77077" not in cli("report", "--out", boxes.out, "--file", "-").out
