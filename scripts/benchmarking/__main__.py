"""Prints each measure with its target. A missed target is a result, not an error."""

import os
import platform
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarking.measuring import Cost, measure
from benchmarking.museum import EDITS, SILENT_REMOVALS, Museum, museum

SMALL_OBJECTS = 6000


def harvest(api: Museum, out: Path) -> tuple[Cost, int]:
    api.ask("take-request-count")
    cost = measure("harvester", "--api-url", api.url, "--rate", "unlimited", "--out", out)
    return cost, int(api.ask("take-request-count"))


def peer(name: str, api: Museum, scratch: Path) -> Cost:
    cost = measure("benchmarking.peers", name, api.url, scratch / name)
    shutil.rmtree(scratch / name)
    return cost


def show(name: str, figures: str, value: float, limit: float) -> None:
    verdict = "met" if value <= limit else "MISSED"
    click.echo(f"{name:<40} {figures:<46} {value:>7.3g}  at most {limit:<5g} {verdict}")


def shards(out: Path) -> dict[str, os.stat_result]:
    return {f"{path.parent.name}/{path.name}": path.stat() for path in (out / "current").glob("*/*.jsonl")}


def first_harvest(api: Museum, objects: int, scratch: Path) -> int:
    ours, requests = harvest(api, scratch / "full")
    dlt, plain = peer("dlt", api, scratch), peer("plain", api, scratch)
    with museum(objects // 10) as smaller:
        tenth, _ = harvest(smaller, scratch / "tenth")
    for name, cost in (("harvest", ours), ("dlt", dlt), ("plain copy", plain), ("harvest of a tenth", tenth)):
        click.echo(f"  {name}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
    show("time, against dlt", f"{ours.seconds:.1f} s / {dlt.seconds:.1f} s", ours.seconds / dlt.seconds, 1)
    show("requests, against pages", f"{requests:,} / {api.pages:,}", requests / api.pages, 1.03)
    show("peak memory, MB", "all processes", ours.megabytes, 150)
    show(
        "memory, against a tenth",
        f"{ours.megabytes:.0f} / {tenth.megabytes:.0f} MB",
        ours.megabytes / tenth.megabytes,
        1.3,
    )
    show("time, against a tenth", f"{ours.seconds:.1f} s / {tenth.seconds:.1f} s", ours.seconds / tenth.seconds, 11)
    store = sum(path.stat().st_size for path in (scratch / "full").glob("store.sqlite*"))
    published = sum(stat.st_size for stat in shards(scratch / "full").values())
    show("store, against plain shards", f"{store / 1e6:.0f} / {published / 1e6:.0f} MB", store / published, 0.5)
    return requests


def nights(api: Museum, out: Path, full_requests: int) -> None:
    before = {stat.st_ino for stat in shards(out).values()}
    quiet, requests = harvest(api, out)
    show("quiet night, seconds", "start-up and requests included", quiet.seconds, 2)
    show("quiet night, requests", "", requests, 15)
    rewritten = sum(stat.st_ino not in before for stat in shards(out).values())
    show("quiet night, shards rewritten", f"of {len(before)}", rewritten, 0)
    api.ask("busy-night")
    busy, requests = harvest(api, out)
    figures = f"{requests} / {full_requests:,} requests; {busy.seconds:.1f} s, {busy.megabytes:.0f} MB"
    show(f"{EDITS} edits and {SILENT_REMOVALS} silent removals", figures, requests / full_requests, 0.05)


def queries(out: Path) -> None:
    build = measure("harvester", "search", "canoe", "--out", out)
    click.echo(f"  first search, which builds the index: {build.seconds:.1f} s, {build.megabytes:.0f} MB")
    searches = (["bark canoe"], ["the"], ["with the", "--from-year", "1900", "--material", "paper"], ["--has-image"])
    slowest = max(measure("harvester", "search", *words, "--out", out).seconds for words in searches)
    show("search, seconds", f"slowest of {len(searches)}, start-up included", slowest, 1)


def with_latency(api: Museum, scratch: Path, limit: float) -> None:
    api.ask("latency 0.25")
    ours, _ = harvest(api, scratch / f"slow-{api.records}")
    plain = peer("plain", api, scratch)
    figures = f"{ours.seconds:.1f} s / {plain.seconds:.1f} s at {api.records:,} records"
    show("250 ms a page, against the plain copy", figures, ours.seconds / plain.seconds, limit)


@click.command(epilog="Example: scripts/benchmark --quick")
@click.option("--objects", type=click.IntRange(1000), default=97_000, show_default=True, help="The full size.")
@click.option("--quick", is_flag=True, help="Leave out the full-size run with latency, which takes ten minutes.")
def main(objects: int, quick: bool) -> None:
    """Measure the harvester beside a plain copy and dlt, against the replica. Needs 3 GB of scratch space."""
    with TemporaryDirectory() as folder, museum(objects) as api:
        scratch = Path(folder)
        machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
        click.echo(f"{objects:,} objects, {api.records:,} records; {machine}")
        nights(api, scratch / "full", first_harvest(api, objects, scratch))
        queries(scratch / "full")
        with museum(SMALL_OBJECTS) as small:
            with_latency(small, scratch, 0.4)
        if not quick:
            with_latency(api, scratch, 0.3)


main()
