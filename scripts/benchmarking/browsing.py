"""`harvest serve`: its first start, its pages, and its pages during a harvest."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from itertools import islice
from pathlib import Path
from random import Random
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import click
import orjson
import psutil

import harvester
from benchmarking import datasette_peer
from benchmarking.clients import Timings, ask_for_a_while, ask_until
from benchmarking.harvesting import harvest
from benchmarking.measuring import measure, show
from benchmarking.museum import Museum
from benchmarking.site import get, server
from harvester.library_types import Kind

_KINDS: tuple[Kind, ...] = ("object", "party", "place", "collection", "concept")
_PER_KIND = 100
_PAGES_THAT_NEED_INDEXES = (
    "/links/objectOwnedByAgent/group/national-museum-of-australia",
    "/search?q=canoe",
)


class _Query(NamedTuple):
    words: str
    needs_image: bool

    @property
    def path(self) -> str:
        has_image = "true" if self.needs_image else ""
        return "/search?" + urlencode({"q": self.words, "has_image": has_image})


def browse(api: Museum, out: Path, rebuild_seconds: float) -> None:
    records = _record_paths(out)
    queries = _queries(out)
    search_paths = [query.path for query in queries]
    with server(out) as (host, process):
        _first_start(host, process, records[0], rebuild_seconds)
        lists = _list_paths(host, records)
        _show_speed("record pages", ask_for_a_while(host, records), 100)
        _show_speed("link pages", ask_for_a_while(host, lists), 100)
        searches = ask_for_a_while(host, search_paths)
        _show_speed("searches", searches, 300)
        _during_a_harvest(api, out, host, records + lists[:_PER_KIND] + search_paths)
        megabytes = process.memory_info().rss / 1e6
        show("server memory, MB", "after all of these", megabytes, 150)
    _against_datasette(out, queries, searches)


def _record_paths(out: Path) -> list[str]:
    paths = []
    for kind in _KINDS:
        for doc in islice(harvester.documents(out, kind), _PER_KIND):
            paths.append(urlsplit(doc["id"]).path)
    return paths


def _queries(out: Path) -> list[_Query]:
    """One or two words of a title, as a visitor might type. One in four is filtered."""
    random = Random(1)
    queries = []
    for n, doc in enumerate(islice(harvester.documents(out, "object"), _PER_KIND)):
        words = re.findall(r"\w{3,}", doc["_label"].replace(" from ", " "))
        if len(words) > 1:
            chosen = random.sample(words, 1 + n % 2)
            queries.append(_Query(words=" ".join(chosen), needs_image=n % 4 == 0))
    return queries


def _list_paths(host: str, records: list[str]) -> list[str]:
    """Of the lists that these records offer."""
    paths = []
    with closing(HTTPConnection(host)) as connection:
        for record in records:
            _, body = get(connection, record, "application/json")
            for link in orjson.loads(body)["_links"].values():
                if "/links/" in str(link):
                    paths.append(urlsplit(link["href"]).path)
    return paths


def _first_start(
    host: str, process: psutil.Process, record: str, rebuild_seconds: float
) -> None:
    started = time.perf_counter()
    failed = 0
    peak = 0
    with closing(HTTPConnection(host)) as connection:
        for page in _PAGES_THAT_NEED_INDEXES:
            while get(connection, page)[0] == 503:
                if get(connection, record)[0] != 200:
                    failed += 1
                family = (process, *process.children())
                peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(1)
    seconds = time.perf_counter() - started
    figures = f"{seconds:.0f} s, with {peak / 1e6:.0f} MB"
    show("both indexes, against a rebuild", figures, seconds / rebuild_seconds, 2)
    show("record pages that failed meanwhile", "", failed, 0)


def _show_speed(name: str, timings: Timings, limit: float) -> None:
    show(f"{name}, 95th percentile, ms", str(timings), timings.percentile(95), limit)


def _during_a_harvest(api: Museum, out: Path, host: str, paths: list[str]) -> None:
    api.ask("busy-night")
    with ThreadPoolExecutor(1) as beside:
        night = beside.submit(harvest, api, out)
        timings = ask_until(host, paths, night.done)
    times = timings.milliseconds
    figures = f"of {len(times):,}; the slowest took {max(times):.0f} ms"
    show("failures during a harvest", figures, timings.failed, 0)
    cost, _ = night.result()
    click.echo(f"  that harvest, under load, with both indexes: {cost.seconds:.1f} s")


def _against_datasette(out: Path, queries: list[_Query], ours: Timings) -> None:
    database = out.with_name("peer.sqlite")
    measure("harvester", "export", "--out", out, "--file", database)
    paths = [
        datasette_peer.search_path(database, query.words, query.needs_image)
        for query in queries
    ]
    with datasette_peer.datasette(database) as host:
        theirs = ask_for_a_while(host, paths)
    database.unlink()
    click.echo(f"  Datasette: 95th percentile {theirs.percentile(95):.0f} ms; {theirs}")
    ratio = ours.percentile(50) / theirs.percentile(50)
    show("searches, against Datasette", "medians", ratio, 0.5)
