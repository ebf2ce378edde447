import asyncio
import gzip
import json
import logging
import time
from email.utils import formatdate

import pytest
from aiohttp import web
from hypothesis import given
from hypothesis import strategies as st
from yarl import URL

import harvester
from harvester.errors import ApiError, SettingsError
from harvester.nma import pacing
from harvester.nma.answers import NoRecord
from harvester.nma.client import connect
from harvester.nma.pages import read_page
from harvester.nma.queries import Query
from harvester.nma.retries import requested_pause
from harvester.parsing.nesting import Nesting
from harvester.replica.background import in_background
from harvester.replica.catalogue import Catalogue
from harvester.replica.server import STAFF_KEY, Replica
from harvester.system.web import proxy_for
from tests.support import cli, files_holding, html_error, parties, walk

PARTY = Query("party")


async def drop(request):
    request.transport.abort()
    return web.Response()


async def stall(request):
    await asyncio.sleep(2)
    return html_error(500)


def cut(declare_length):
    async def respond(request):
        response = web.StreamResponse()
        response.content_length = 999 if declare_length else None
        await response.prepare(request)
        await response.write(b'{"data": [{"id": "1", "type": "party"}, {"id": "2"')
        if declare_length:
            request.transport.close()
        return response

    return respond


def text(body, status=200):
    return lambda request: web.Response(body=body, status=status)


FAULTS = {
    "dropped": drop,
    "stalled": stall,
    "cut in transit": cut(True),
    "cut at the source": cut(False),
    "502": lambda request: html_error(502),
    "html 404": lambda request: html_error(404),
    "html 200": lambda request: html_error(200),
    "429": text(b'{"message":"API rate limit exceeded"}', 429),
    "empty body": text(b""),
    "error in a 200": text(b'{"errors": [{"status": 500}]}'),
    "bad profile": text(b'{"data": [ , ]}'),
    "no count": text(b'{"data": []}'),
    "short page": text(b'{"data": [], "meta": {"results": 5}}'),
    "a list": text(b"[]"),
    "bad gzip": lambda request: web.Response(
        body=b"nonsense", headers={"Content-Encoding": "gzip"}
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
async def test_a_fault_is_retried_and_never_taken_for_no_records(site, fault):
    site.replica.catalogue = parties(5)
    site.on_request(lambda request, n: FAULTS[fault](request) if n != 3 else None)
    async with connect(site.settings(timeout=0.5, retries=2)) as api:
        assert len((await read_page(api, PARTY, 0)).ids) == 5
        with pytest.raises(ApiError, match="Nothing is lost"):
            await read_page(api, PARTY, 0)
        # aiohttp's own resend of a dropped GET would break this.
        assert api.sender.requests == len(site.replica.requests)


async def test_an_empty_404_counts_only_when_it_is_repeated(site):
    site.replica.catalogue = parties(5)
    site.on_request(
        lambda request, n: (
            text(b'{"data": [], "meta": {"results": 0}}', 404)(request)
            if n != 3
            else None
        )
    )
    async with connect(site.settings()) as api:
        assert len((await read_page(api, PARTY, 0)).ids) == 5
        assert (await read_page(api, PARTY, 0)).total == 0
    assert api.sender.requests == 6


async def test_requests_name_the_harvester_and_keep_the_key_in_its_header(site):
    seen = []
    site.on_request(lambda request, n: seen.append((request.headers, request.raw_path)))
    async with connect(site.settings(api_key="k-1")) as api:
        await api.count(PARTY)
    ((headers, path),) = seen
    assert headers["User-Agent"] == f"nma-harvester/{harvester.__version__}"
    assert headers["apikey"] == "k-1"
    assert headers["Cache-Control"] == "no-cache"
    assert path == "/party?text=*&limit=1&offset=0&sort=id%20asc"


async def test_proxy_variables_are_honoured(site, monkeypatch):
    with in_background(Replica(Catalogue())) as proxy:

        async def answer(request):
            return web.json_response({"data": [], "meta": {"results": 0}})

        proxy.intercept = answer
        monkeypatch.setenv("http_proxy", proxy.url)
        async with connect(site.settings(api_url="http://api.invalid/")) as api:
            await api.count(PARTY)
    assert len(proxy.requests) == 1


def test_no_proxy_is_honoured(monkeypatch):
    monkeypatch.setenv("http_proxy", "http://127.0.0.1:9")
    monkeypatch.setenv("no_proxy", "api.invalid")
    assert proxy_for(URL("http://api.invalid/")) is None
    assert proxy_for(URL("http://other.invalid/")) == URL("http://127.0.0.1:9")


def test_the_key_reaches_no_other_origin_log_or_file(site):
    key = "made-up-secret-7f3a"
    with in_background(Replica(Catalogue())) as elsewhere:
        redirect = {"Location": f"{elsewhere.url}{key}?apikey={key}"}
        site.on_request(
            lambda request, n: (
                web.Response(status=302, headers=redirect) if n > 3 else None
            )
        )
        done = cli(
            *site.flags,
            "--json",
            "--metrics-file",
            site.out / "m.prom",
            expect=1,
            env={"NMA_API_KEY": key},
        )
    assert "redirects" in done.err
    assert elsewhere.requests == []
    assert files_holding(site.out, key.encode()) == []
    assert key not in done.out + done.err


def test_an_internal_dataset_stops_the_run_before_anything_is_stored(site):
    with pytest.raises(SettingsError, match="--allow-internal"):
        site.harvest(api_key=STAFF_KEY)
    status = json.loads(cli("status", "--out", site.out, "--json").out)
    assert {entity["records"] for entity in status["entities"].values()} == {0}
    assert site.harvest(api_key=STAFF_KEY, allow_internal=True).exit_code == 0
    with pytest.raises(SettingsError, match="holds the internal dataset"):
        site.harvest()


class VirtualTime:
    """A clock for the pacer and the throttler, on which ten minutes pass at once."""

    def __init__(self, monkeypatch):
        self.now = 0.0
        for module in ("harvester.nma.pacing", "asyncio_throttle.throttler"):
            monkeypatch.setattr(f"{module}.time", self)
        monkeypatch.setattr("asyncio.sleep", self.sleep)

    def monotonic(self):
        return self.now

    async def sleep(self, seconds):
        self.now += seconds + 0.001


async def test_the_keyless_pace_is_57_to_60_a_minute_and_is_never_refused(monkeypatch):
    from harvester.replica.limits import RateLimiter

    clock = VirtualTime(monkeypatch)
    pacer = pacing.Pacer(None, has_key=False)
    limiter = RateLimiter()
    monkeypatch.setattr("harvester.replica.limits.time", clock)
    for _ in range(600):
        await pacer.wait()
        assert limiter.admit("here")[0]
    assert 57 <= 599 / clock.now * 60 <= 60


async def test_a_retry_after_pauses_every_request(site):
    arrivals = []

    def refuse_first(request, n):
        arrivals.append(time.monotonic())
        return (
            web.Response(status=429, headers={"Retry-After": "1"}) if n == 1 else None
        )

    site.on_request(refuse_first)
    async with connect(site.settings(concurrency=1)) as api:
        await asyncio.gather(*(api.count(PARTY) for _ in range(3)))
    assert len(arrivals) == 4
    assert min(arrivals[1:]) - arrivals[0] >= 1


def test_retry_after_may_be_a_date_or_nonsense():
    assert requested_pause(
        {"Retry-After": formatdate(time.time() + 600, usegmt=True)}, False
    ) == pytest.approx(600, abs=30)
    assert requested_pause({"Retry-After": "soon"}, True) is None
    assert requested_pause({"RateLimit-Reset": "7"}, True) == 7


async def test_a_very_long_retry_after_ends_the_run(site):
    site.on_request(
        lambda request, n: web.Response(status=503, headers={"Retry-After": "7200"})
    )
    async with connect(site.settings()) as api:
        with pytest.raises(ApiError, match="wait 120 minutes"):
            await api.count(PARTY)


async def test_repeated_429s_with_a_key_slow_the_run_and_warn(site, caplog):
    site.on_request(lambda request, n: web.Response(status=429) if n <= 3 else None)
    with caplog.at_level(logging.WARNING, "harvester"):
        async with connect(site.settings(api_key="wrong")) as api:
            await api.count(PARTY)
    assert api.sender.pacer.rate == 1
    assert "may be wrong" in caplog.text


@pytest.mark.parametrize(("key", "rate"), [("made-up", 1), (None, 1000)])
async def test_repeated_html_pages_slow_a_run_with_a_key(site, key, rate):
    site.on_request(lambda request, n: html_error(200) if n <= 3 else None)
    async with connect(site.settings(api_key=key, rate="1000/s")) as api:
        await api.count(PARTY)
    assert api.sender.pacer.rate == rate


@pytest.mark.parametrize(
    "body",
    [
        {"message": "no route and no API found with those values"},
        {"errors": [{"status": "404", "title": "No such route"}]},
        {"data": None, "errors": [{"status": "503"}]},
    ],
)
async def test_only_the_apis_own_404_says_that_a_record_is_gone(site, body):
    async with connect(site.settings(retries=0)) as api:
        assert await api.look_up("party", "none") is NoRecord.MISSING
        site.on_request(
            lambda request, n: web.json_response(body, status=404) if n == 1 else None
        )
        with pytest.raises(ApiError, match="HTTP 404"):
            await api.look_up("party", "none")


@pytest.mark.parametrize(
    "filler", [b" " * (40 << 20), b"[]," * 700_000], ids=["bytes", "values"]
)
@pytest.mark.slow
async def test_a_compressed_bomb_is_refused_without_a_retry(site, filler):
    bomb = gzip.compress(b'{"data": [' + filler, 1)
    site.on_request(
        lambda request, n: web.Response(body=bomb, headers={"Content-Encoding": "gzip"})
    )
    async with connect(site.settings()) as api:
        with pytest.raises(ApiError, match="over the limit"):
            await api.count(PARTY)
    # Two records, and a page that has none.
    assert api.sender.requests == 3


def depth(value):
    children = value.values() if isinstance(value, dict) else value
    return (
        1 + max(map(depth, children), default=0)
        if isinstance(value, dict | list)
        else 0
    )


tricky = st.text('[]{}"\\a', max_size=6)


@given(
    st.recursive(
        tricky,
        lambda inner: st.lists(inner) | st.dictionaries(tricky, inner),
        max_leaves=12,
    ),
    st.integers(1, 9),
)
def test_nesting_is_measured_exactly_however_the_text_is_split(value, size):
    data = json.dumps(value).encode()
    nesting = Nesting()
    for start in range(0, len(data), size):
        nesting.add(data[start : start + size])
    assert nesting.deepest == depth(value)
    # An empty list or object counts as holding one.
    assert nesting.values == sum(
        len(each) or 1 for each in walk(value) if not isinstance(each, str)
    )
