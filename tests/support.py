"""Shared by the tests. Every record is made up, unless it is from NMA_RECORDS_DIR."""

import asyncio
import http.client
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from aiohttp import web

import harvester
from harvester.replica.background import in_background
from harvester.replica.catalogue import ENTITIES, Catalogue
from harvester.replica.made_up import MadeUpMuseum
from harvester.replica.server import Replica
from harvester.report.status import read_status
from harvester.run.run import Run
from harvester.settings.loading import parse_settings
from tests.forking import Forked

ROOT = Path(__file__).parent.parent
BASE = "https://data.nma.gov.au/"
COMMAND = [sys.executable, "-m", "harvester"]
# The folder in .tools.
OLD_SQLITE = "sqlite-3.34"


def unavailable(reason):
    (pytest.fail if os.environ.get("REQUIRE_ALL_TESTS") else pytest.skip)(reason)


def slow(*values):
    """One case of a parametrized test that runs only with --slow."""
    return pytest.param(*values, marks=pytest.mark.slow)


def outside_folder(variable, what):
    folder = os.environ.get(variable)
    if not folder or not Path(folder).is_dir():
        unavailable(f"set {variable} to a folder with {what}")
    return Path(folder)


def installed_tool(path):
    if not (ROOT / ".tools" / path).exists():
        unavailable(f".tools/{path} is missing; run scripts/install-test-tools")
    return ROOT / ".tools" / path


@cache
def _made_up_entries(objects, seed):
    return Catalogue(MadeUpMuseum(objects, seed).records()).entries


def made_up(objects, seed=1):
    catalogue = Catalogue()
    for entity, entries in _made_up_entries(objects, seed).items():
        catalogue.entries[entity] = dict(entries)
    return catalogue


def party(number, name=None):
    return {"id": str(number), "type": "party", "name": name or f"Person {number}"}


def parties(count):
    """Even ids of one length, so that a test can put an arrival anywhere among them."""
    return Catalogue(party(10_000 + 2 * n) for n in range(count))


def launch(arguments, command=None, **options):
    """Forks `harvest`, unless a command or an option calls for a new interpreter."""
    arguments = [str(argument) for argument in arguments]
    if not command and options.keys() <= {"env", "cwd"}:
        return Forked(arguments, **options)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*(command or COMMAND), *arguments], **pipes, **options)


def cli(*arguments, expect=0, stdin=b"", env=None, cwd=None, command=None):
    with launch(arguments, command, env=os.environ | (env or {}), cwd=cwd) as process:
        try:
            stdout, stderr = process.communicate(stdin, timeout=120)
        finally:
            process.kill()
    done = subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)
    done.out = stdout.decode(errors="replace")
    done.err = stderr.decode()
    assert "Traceback" not in done.err, done.err
    assert expect in (None, done.returncode), done.out + done.err
    return done


def json_lines(data):
    return [json.loads(line) for line in data.split(b"\n") if line]


def manifest(out):
    return json.loads((out / "current" / "manifest.json").read_text())


def shard_bytes(out):
    return {
        shard["path"]: (out / "current" / shard["path"]).read_bytes()
        for shard in manifest(out)["shards"]
    }


def by_id(out):
    return {doc["id"]: doc for doc in harvester.documents(out)}


def replay(copy, changes):
    """What a consumer's copy becomes."""
    merged = copy | {change["id"]: change.get("document") for change in changes}
    return {uri: doc for uri, doc in merged.items() if doc}


def published_records(out):
    paths = (tuple(doc["id"].split("/")[-2:]) for doc in harvester.documents(out))
    return sorted(path for path in paths if path[0] in ENTITIES)


def live_records(catalogue):
    return sorted(
        (entity, record_id)
        for entity in ENTITIES
        for record_id in catalogue.live_ids(entity)
    )


def files_holding(folder, text):
    return [
        path
        for path in folder.rglob("*")
        if path.is_file() and text in path.read_bytes()
    ]


def walk(value):
    yield value
    for child in (
        value.values()
        if isinstance(value, dict)
        else value
        if isinstance(value, list)
        else ()
    ):
        yield from walk(child)


def html_error(status):
    return web.Response(
        status=status,
        text="<html><h1>Something went wrong</h1></html>",
        content_type="text/html",
    )


@contextmanager
def in_between(handle):
    with in_background(
        Replica(Catalogue(), enforce_limits=False, intercept=handle)
    ) as proxy:
        yield proxy


class Site:
    """A replica, an output folder and a calendar."""

    def __init__(self, replica, out):
        self.replica, self.out = replica, out
        # A Saturday afternoon in Canberra. The first harvest is then on Sunday, and the
        # museum's weekly reload comes on the sixth night after that.
        self.now = datetime(2025, 3, 1, 4, tzinfo=UTC)
        self._copies = 0

    @property
    def catalogue(self):
        return self.replica.catalogue

    @property
    def today(self):
        return self.now.date()

    @property
    def flags(self):
        return ["--out", self.out, "--api-url", self.replica.url, "--rate", "unlimited"]

    def settings(self, api_key=None, **given):
        defaults = {
            "out": self.out,
            "api_url": self.replica.url,
            "rate": "unlimited",
            "backoff": 0,
            "workers": 0,
        }
        return replace(parse_settings(defaults | given), api_key=api_key)

    def harvest(self, days_later=1, rebuild=False, **given):
        self.now += timedelta(days=days_later)
        self.replica.requests.clear()
        return asyncio.run(
            Run(self.settings(**given), rebuild, clock=lambda: self.now).execute()
        )

    def start(self, *extra, **options):
        return launch([*self.flags, *extra], **options)

    def edit(self, entity, record_id, dated=True, **fields):
        self.catalogue.put(
            self.catalogue.get(entity, record_id) | fields,
            self.today if dated else None,
        )

    def on_request(self, action):
        """`action(request, number)` may change the catalogue, or return a response."""
        count = 0

        async def intercept(request):
            nonlocal count
            count += 1
            result = action(request, count)
            return await result if asyncio.iscoroutine(result) else result

        self.replica.intercept = intercept

    def fail(self, is_struck, status=500):
        """Answers with an HTML page of that status, whenever `is_struck(request)`."""
        self.on_request(
            lambda request, n: html_error(status) if is_struck(request) else None
        )

    def calm(self):
        self.replica.intercept = None

    def fresh_shards(self, **given):
        self._copies += 1
        out = self.out.with_name(f"fresh-{self._copies}")
        self.harvest(days_later=0, out=out, **given)
        return shard_bytes(out)

    def assert_same_records(self):
        assert published_records(self.out) == live_records(self.catalogue)

    def assert_same_bytes(self, **given):
        self.calm()
        assert shard_bytes(self.out) == self.fresh_shards(**given)


def stop_at(site, request_number, *flags, how=signal.SIGKILL, **options):
    reached = threading.Event()

    async def hold(request, n):
        if n >= request_number:
            reached.set()
            await asyncio.sleep(3)

    site.now = datetime.now(UTC)
    site.on_request(hold)
    with site.start(*flags, **options) as process:
        assert reached.wait(60)
        process.send_signal(how)
        _, errors = process.communicate(timeout=60)
    site.calm()
    assert b"Traceback" not in errors
    return process.returncode, errors


class Client:
    def __init__(self, greeting):
        self.origin = re.search(r"http://[\d.:]+", greeting)[0]
        self.connection = http.client.HTTPConnection(urlsplit(self.origin).netloc)

    def send(self, path, method="GET", **headers):
        self.connection.request(method, path, headers=headers)
        response = self.connection.getresponse()
        response.body = response.read()
        assert response.headers["Access-Control-Allow-Origin"] == "*"
        return response

    def json(self, url):
        response = self.send(urlsplit(url)._replace(scheme="", netloc="").geturl())
        assert response.status == 200, (url, response.body)
        return json.loads(response.body)

    def document(self, url):
        """As the shards have it."""
        return {key: value for key, value in self.json(url).items() if key != "_links"}

    def html(self, path, status=200):
        response = self.send(path, Accept="text/html,application/xhtml+xml,*/*;q=0.8")
        assert (response.status, response.headers["Content-Type"]) == (
            status,
            "text/html; charset=utf-8",
        ), path
        return response.body.decode()

    def wait_for_indexes(self):
        while set(self.json("/health")["indexes"].values()) != {"current"}:
            time.sleep(0.2)

    def listed(self, url):
        """The ids on every page of a search response."""
        ids = []
        while url:
            assert url.startswith(self.origin)
            page = self.json(url)
            assert page["startIndex"] == len(ids)
            ids += [item["id"] for item in page["orderedItems"]]
            url = page.get("next", {}).get("id")
        assert (page["partOf"]["totalItems"], page["partOf"]["last"]["id"]) == (
            len(ids),
            page["id"],
        )
        return ids

    def pages(self):
        """Newest first, as an aggregator walks them."""
        link = self.json("/activity")["last"]
        while link:
            assert re.fullmatch(rf"{self.origin}/activity/\d+", link["id"])
            yield (page := self.json(link["id"]))
            link = page.get("prev")


@contextmanager
def serving(out, command=None, may_log=False):
    with launch(["serve", "--out", out, "--port", "0"], command) as process:
        try:
            client = Client(process.stderr.readline().decode())
            client.advice = process.stderr.readline().decode()
            with closing(client.connection):
                yield client
        finally:
            process.terminate()
        client.logged = process.stderr.read().decode()
        assert "Traceback" not in client.logged if may_log else client.logged == ""
    assert process.returncode == 0


def fail_pages_with(site, record_id):
    """Every answer that would hold that record is a 500."""

    def answer(request, n):
        response = site.replica.answer(request)
        is_struck = f'"id":"{record_id}"'.encode() in response.body
        return html_error(500) if is_struck else response

    site.on_request(answer)


def listing_pages(site, entity=""):
    """The last run's requests for whole pages of a listing in order of id."""
    wanted = re.compile(rf"/{entity}\w*\?text=\*&limit=100&offset=\d+&sort=id")
    return [path for path in site.replica.requests if wanted.match(path)]


def marks(site, entity):
    """The entity's watermark and last full read."""
    state = read_status(site.settings(), site.now)["entities"][entity]
    return state["watermark"], state["last_full"]


def logged(caplog, event):
    events = (json.loads(record.getMessage()) for record in caplog.records)
    return [each for each in events if each["event"] == event]


def eventually(holds):
    """A write shows after a refresh, and on a follower once its leader has told it."""
    for _ in range(300):
        if holds():
            return
        time.sleep(0.1)
    assert holds()
