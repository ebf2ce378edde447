import json

import pytest

from harvester.replica.server import PUBLIC_KEY, STAFF_KEY
from tests.support import cli, html_error


def failures(site, expect=1, key=""):
    done = cli("check", *site.flags, "--json", expect=expect, env={"NMA_API_KEY": key})
    assert len(site.replica.requests) <= 20
    assert not site.out.exists()
    return [
        check["name"] for check in json.loads(done.out)["checks"] if not check["passed"]
    ]


@pytest.fixture(autouse=True)
def a_tombstone(site):
    site.catalogue.withdraw(site.catalogue.live_ids("object")[0])


def test_every_check_passes_on_a_faithful_api(site):
    site.replica.enforce_limits = True
    lines = cli("check", *site.flags, env={"NMA_API_KEY": PUBLIC_KEY}).out.splitlines()
    assert [line[:4] for line in lines] == ["pass"] * 14
    assert len(site.replica.requests) <= 20


@pytest.mark.parametrize(
    ("quirk", "value", "name"),
    [
        ("sorting", "refused", "sort order"),
        ("sorting", "ignored", "sort order"),
        ("lists_tombstones", False, "tombstones"),
    ],
)
def test_a_wrong_assumption_is_named(site, quirk, value, name):
    setattr(site.replica, quirk, value)
    assert failures(site) == [name]


def test_a_staff_key_is_noticed(site):
    assert failures(site, key=STAFF_KEY) == ["dataset"]


def test_a_new_field_is_a_warning(site):
    site.edit("place", site.catalogue.live_ids("place")[0], altitude=3)
    assert (
        "warn  unknown fields    stored but not mapped: place.altitude"
        in cli("check", *site.flags).out
    )


def test_a_common_field_that_says_nothing_in_the_whole_sample_is_a_warning(site):
    for record_id in site.catalogue.live_ids("object"):
        site.edit("object", record_id, creator=[{"id": "", "roleName": "Artist"}])
    last_line = cli("check", *site.flags).out.splitlines()[-1]
    assert last_line.startswith("warn  common fields")
    assert "objects has makers (`creator`). " in last_line


def test_a_wrong_key_is_noticed(site):
    site.replica.enforce_limits = True
    done = cli(
        "check", *site.flags, "--rate", "8/s", expect=1, env={"NMA_API_KEY": "wrong"}
    )
    assert [
        line.split()[1] for line in done.out.splitlines() if line.startswith("FAIL")
    ] == ["key"]


def test_an_ignored_date_filter_is_noticed(site):
    def ignore(request, n):
        if "datestamp" in request.query:
            return site.replica.answer(request.clone(rel_url="/object?text=*&limit=1"))
        return None

    site.on_request(ignore)
    assert failures(site) == ["datestamp filter"]


def test_a_failing_api_cannot_draw_more_than_twenty_requests(site):
    site.on_request(
        lambda request, n: html_error(502) if n % 2 == 0 or n > 14 else None
    )
    assert failures(site)


@pytest.mark.parametrize("sorting", ["refused", "ignored"])
def test_it_warns_if_the_latest_writes_cannot_be_listed(site, sorting):
    site.replica.sorting_by_version = sorting
    warning = f"warn  latest writes     sort=_version_ desc is {sorting}. Undated edits"
    assert warning in cli("check", *site.flags).out
