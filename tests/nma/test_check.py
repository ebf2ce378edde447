import json

import pytest
from aiohttp import web

from harvester.replica.catalogue import Catalogue
from harvester.replica.server import PUBLIC_KEY, STAFF_KEY
from tests.support import cli, html_error, json_lines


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
    warning = f"warn  latest writes     sort=_version_ desc is {sorting}. Harvests"
    assert warning in cli("check", *site.flags).out


@pytest.mark.parametrize(("status", "how"), [(403, "HTTP 403"), (200, "an HTML page")])
@pytest.mark.parametrize(
    ("parameter", "line"),
    [
        ("sort", "FAIL  sort order        sort=id asc is refused"),
        ("datestamp", "FAIL  datestamp filter  datestamp= is refused"),
    ],
)
def test_it_says_what_a_proxy_refuses_and_how(site, parameter, line, status, how):
    site.fail(lambda request: parameter in request.query, status)
    done = cli("check", *site.flags, expect=1)
    (failure,) = [each for each in done.out.splitlines() if each.startswith("FAIL")]
    assert failure.startswith(f"{line} ({how}).")
    assert "--save" in done.err


@pytest.mark.parametrize("empty_status", [200, 404])
def test_only_the_objects_must_not_be_empty(site, empty_status):
    site.replica.empty_status = empty_status
    site.catalogue.entries["narrative"].clear()
    assert "warn  narrative         0 records" in cli("check", *site.flags).out
    site.replica.catalogue = Catalogue()
    assert (
        "FAIL  object            0 records" in cli("check", *site.flags, expect=1).out
    )


def test_it_warns_of_a_cache(site):
    def add_age(request, n):
        response = site.replica.answer(request)
        response.headers["Age"] = "600"
        return response

    site.on_request(add_age)
    assert "warn  cache " in cli("check", *site.flags).out


def test_it_only_warns_if_a_firewall_masks_the_look_up_of_a_tombstone(site):
    site.fail(lambda request: request.path.startswith("/object/"), status=200)
    done = cli("check", *site.flags, env={"NMA_API_KEY": PUBLIC_KEY})
    assert "warn  tombstones        a proxy masks" in done.out


@pytest.fixture
def file(tmp_path):
    return tmp_path / "exchanges.jsonl"


def test_save_writes_every_exchange_as_it_was_served(site, file):
    served = []

    def note(request, n):
        response = site.replica.answer(request)
        served.append(
            (f"GET {request.raw_path} HTTP/1.1", response.status, response.body)
        )
        return response

    site.on_request(note)
    cli("check", *site.flags, "--save", file)
    lines = json_lines(file.read_bytes())
    saved = [(line["request"], line["status"], line["body"].encode()) for line in lines]
    assert saved == served
    assert ["Dataset", "public"] in lines[0]["headers"]
    assert lines[0]["request_headers"]["Accept"] == "application/json"
    assert lines[-1]["name"] == "tombstones"


def test_save_has_the_form_of_the_servers_own_captures(site, file, records_folder):
    captures = records_folder.parent / "server" / "captures.jsonl"
    theirs = json_lines(captures.read_bytes())[0]
    cli("check", *site.flags, "--save", file)
    for line in json_lines(file.read_bytes()):
        assert [(key, type(value)) for key, value in line.items()] == [
            (key, type(value)) for key, value in theirs.items()
        ]


def test_save_holds_no_key_or_cookie_even_if_a_proxy_quotes_them(site, file):
    cookie = "made-up-cookie-value"

    def quote_the_request(request, n):
        response = site.replica.answer(request)
        if "datestamp" in request.query:
            response = web.Response(status=403, text=f"<html>{dict(request.headers)}")
            response.headers["X-Echo"] = request.headers["apikey"]
        response.headers["Set-Cookie"] = f"TS01={cookie}; Path=/"
        return response

    site.on_request(quote_the_request)
    # aiohttp keeps no cookie from a bare address.
    url = site.replica.url.replace("127.0.0.1", "localhost")
    flags = [*site.flags, "--api-url", url, "--save", file]
    done = cli("check", *flags, expect=1, env={"NMA_API_KEY": PUBLIC_KEY})
    assert "Attach it to a bug report" in done.err
    text = file.read_text()
    assert "'apikey': '[key]'" in text
    assert "TS01=[hidden]" in text
    assert PUBLIC_KEY not in text
    assert cookie not in text


def test_save_tells_of_requests_that_got_no_answer(file):
    cli("check", "--rate", "unlimited", "--save", file, expect=1)
    first = json_lines(file.read_bytes())[0]
    assert first["status"] is None
    assert "connection refused" in first["error"]


@pytest.mark.parametrize("flags", [[], ["--allow-internal"]])
def test_save_never_writes_the_internal_dataset(site, file, flags):
    flags = [*site.flags, *flags, "--save", file]
    done = cli("check", *flags, expect=None, env={"NMA_API_KEY": STAFF_KEY})
    assert "was not written" in done.err
    assert not file.exists()


@pytest.mark.slow
def test_nor_records_that_may_be_from_it(site, file):
    def strip(request, n):
        response = site.replica.answer(request)
        del response.headers["Dataset"]
        return response

    site.on_request(strip)
    cli("check", *site.flags, "--save", file, expect=1, env={"NMA_API_KEY": STAFF_KEY})
    assert "physicalDescription" not in file.read_text()


def test_save_replaces_no_settings_file(site, tmp_path):
    settings = tmp_path / "harvest.toml"
    settings.write_text("retries = 2\n")
    cli("check", *site.flags, "--save", settings, expect=2)
    assert settings.read_text() == "retries = 2\n"
    assert site.replica.requests == []
