import json
import re

import pytest

from harvester.errors import ApiError
from harvester.report.status import read_status
from tests.support import (
    BASE,
    by_id,
    cli,
    files_holding,
    html_error,
    marks,
    parties,
    party,
    published_records,
    serving,
    slow,
)

BAD = {
    "xml with an id": (b'<map><string key="id">ID</string></map>', "not valid JSON"),
    "xml with no id": (
        b'<error>Could not serialise, "sorry"</error>',
        "not valid JSON",
    ),
    "not utf-8": (b'{"id": "ID", "name": "\xff"}', "not valid JSON"),
    "empty": (b"", "it is empty"),
    "left open": (b'{"id": "ID", "alternativeNames": ["x"', "not valid JSON"),
    "no id": (b'{"type": "party"}', "no usable id"),
    "not an object": (b"7", "no usable id"),
    "too deep": (
        b'{"id": "ID", "name": ' + b"[" * 100_000 + b"]" * 100_000 + b"}",
        "nested past the limit",
    ),
    "a level too deep": (
        b'{"id": "ID", "name": ' + b"[" * 64 + b"]" * 64 + b"}",
        "nested past the limit",
    ),
    "too deep to write": (
        b'{"id": "ID", "name": ' + b"[" * 500 + b"]" * 500 + b"}",
        "nested past the limit",
    ),
    "too deep to read": (
        b'{"id": "ID", "name": ' + b"[" * 5000 + b"]" * 5000 + b"}",
        "nested past the limit",
    ),
    "too large": (
        b'{"id": "ID", "name": "' + b"x" * (17 << 20) + b'"}',
        "over the limit",
    ),
}


@pytest.fixture(autouse=True)
def three_hundred_parties(site):
    site.replica.catalogue = parties(300)


def make_bad(site, record_id, kind="xml with an id", day=None):
    site.catalogue.put_text(
        "party", record_id, BAD[kind][0].replace(b"ID", record_id.encode()), day
    )


def quarantine(site):
    return read_status(site.settings(), site.now)["quarantine"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [slow(kind) if kind == "too large" else kind for kind in BAD]
)
@pytest.mark.parametrize(
    "record_id",
    ["10000", "10100", "10198", "10598"],
    ids=["first", "middle", "overlap", "last"],
)
def test_one_bad_record_costs_only_itself_and_is_retried(site, kind, record_id):
    make_bad(site, record_id, kind)
    for _ in range(2):
        summary = site.harvest()
        assert summary.exit_code == 0
        assert summary.quarantined == 1
        assert len(published_records(site.out)) == 299
        assert BAD[kind][1] in quarantine(site)[0]["reason"]
    site.catalogue.put(party(record_id))
    assert site.harvest().quarantined == 0
    site.assert_same_bytes()


@pytest.mark.parametrize("kind", ["xml with an id", "xml with no id"])
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.slow
def test_an_edit_that_cannot_be_read_unpublishes_the_earlier_copy(site, kind, full):
    site.catalogue.put(party(10_100, "Zyxwv taken back"))
    site.harvest()
    make_bad(site, "10100", kind)
    site.catalogue.remove("party", "10102")
    summary = site.harvest(full=full)
    assert (summary.exit_code, summary.deleted) == (0, 2)
    assert [entry["id"] for entry in quarantine(site)] == ["10100"]
    assert site.harvest(latest_writes=False).requests < 25
    assert files_holding(site.out, b"Zyxwv") == []
    site.assert_same_bytes()
    site.catalogue.put(party(10_100))
    assert site.harvest().created == 1
    site.assert_same_bytes()


def test_its_address_does_not_say_that_the_museum_withdrew_it(site):
    site.harvest()
    make_bad(site, "10100")
    site.harvest()
    with serving(site.out) as api:
        page = api.html("/party/10100", status=410)
    assert "This copy of the collection no longer has it" in page
    assert "museum no longer" not in page


@pytest.mark.slow
def test_the_guard_holds_the_removal_of_many_unreadable_records(site):
    site.harvest()
    watermark, _ = marks(site, "party")
    for record_id in site.catalogue.live_ids("party")[:62:2]:
        site.edit("party", record_id, odd=json.loads("[" * 64 + "]" * 64))
        site.edit("party", str(int(record_id) + 2), name="In between")
    summary = site.harvest()
    assert (summary.exit_code, summary.held_removals, summary.deleted) == (3, 31, 0)
    assert "cannot be read" in summary.attention[0]
    assert marks(site, "party")[0] == watermark
    assert site.harvest(allow_deletes=True).deleted == 31


def test_broken_json_is_named_only_by_its_own_id(site):
    site.harvest()
    text = b'{"link": {"id": "10002"}, oops, "id": "10100"}'
    site.catalogue.put_text("party", "10100", text)
    assert site.harvest().deleted == 1
    assert BASE + "party/10002" in by_id(site.out)


def test_a_record_that_trips_the_mapping_is_set_aside(site, monkeypatch):
    from harvester.mapping import packer

    def faulty(record, *rest, real=packer.map_record):
        return 1 / 0 if record["name"] == "Trap" else real(record, *rest)

    site.harvest()
    site.catalogue.put(party(10_100, "Trap"), site.today)
    with monkeypatch.context() as patch:
        patch.setattr(packer, "map_record", faulty)
        assert site.harvest().deleted == 1
        assert (
            quarantine(site)[0]["reason"]
            == "the mapping failed on it (ZeroDivisionError)"
        )
    assert site.harvest().created == 1
    assert quarantine(site) == []


def test_the_pieces_start_again_if_the_page_shifts(site):
    make_bad(site, "10100")
    site.on_request(
        lambda request, n: site.catalogue.remove("party", "10000") if n == 6 else None
    )
    site.harvest(only="party")
    assert [key for _, key in published_records(site.out)] == [
        k for k in site.catalogue.live_ids("party") if k != "10100"
    ]


def test_strict_or_widespread_quarantine_needs_a_person(site):
    make_bad(site, "10100")
    assert (
        json.loads(cli(*site.flags, "--strict", "--json", expect=3).out)["quarantined"]
        == 1
    )
    assert "10100" in cli("status", "--out", site.out).out
    for record_id in site.catalogue.live_ids("party")[::15]:
        make_bad(site, record_id)
    assert "widespread" in site.harvest(full=True).attention[0]


def test_a_page_of_nothing_but_bad_records_fails_the_run(site):
    for record_id in site.catalogue.live_ids("party"):
        make_bad(site, record_id)
    with pytest.raises(ApiError, match="in a row"):
        site.harvest(only="party")
    assert len(site.replica.requests) <= 200


def test_a_swap_between_two_bad_records_removes_nothing_live(site):
    site.harvest()
    make_bad(site, "10020")
    make_bad(site, "10100")

    def swap(request, n):
        if request.query.get("offset") == "50":
            site.catalogue.remove("party", "10040")
            site.catalogue.put(party(10_501))

    site.on_request(swap)
    site.harvest(only="party", full=True, concurrency=1)
    assert set(site.catalogue.live_ids("party")) - {"10501", "10020", "10100"} <= {
        key for _, key in published_records(site.out)
    }


def test_a_new_nameless_record_is_not_taken_for_an_old_one(site):
    make_bad(site, "10020")
    site.harvest()
    make_bad(site, "10400", "xml with no id", site.today)
    assert site.harvest().quarantined == 2


def test_a_record_that_the_api_chokes_on_does_not_fail_every_night(site):
    make_bad(site, "10020")
    site.harvest()
    site.on_request(
        lambda request, n: html_error(500) if request.path == "/party/10020" else None
    )
    assert site.harvest().exit_code == 0
    assert len(quarantine(site)) == 1


def test_every_record_that_a_passing_fault_set_aside_is_back_the_next_night(site):
    site.replica.catalogue = parties(1000)
    site.harvest()

    def corrupt(request, n):
        response = site.replica.answer(request)
        deep = b'"odd":' + b"[" * 70 + b"]" * 70
        response.body = re.sub(rb'"name":"Person 10[0-5]\d0"', deep, response.body)
        return response

    site.on_request(corrupt)
    assert site.harvest(full=True).deleted == 60
    site.fail(lambda request: request.path == "/party/10500")
    assert site.harvest().exit_code == 0
    site.assert_same_bytes()


def test_a_record_with_no_id_at_the_top_costs_no_nightly_full_read(site):
    site.catalogue.put_text("party", "10101", b"oops")
    site.harvest()
    site.harvest()
    assert "offset=198&sort=id" not in str(site.replica.requests)


def test_one_that_has_shifted_does_not_hide_a_removal_in_the_count(site):
    site.replica.catalogue = parties(2000)
    site.catalogue.put_text("party", "11001", b"oops")
    site.harvest(latest_writes=False)
    for number in range(10_001, 10_121, 2):
        site.catalogue.put(party(number), site.today)
    site.catalogue.remove("party", "13000")
    assert site.harvest(latest_writes=False).deleted == 1
