"""First harvests beside the peers, and the nights after."""

import os
import shutil
from pathlib import Path
from statistics import median

import click

import harvester
from benchmarking.measuring import Cost, measure, show, spread
from benchmarking.museum import EDITS, SILENT_REMOVALS, Museum, museum
from harvester.parsing.jsonl import json_line
from harvester.snapshot.manifest import read_manifest


def harvest(api: Museum, out: Path) -> tuple[Cost, int]:
    api.ask("take-request-count")
    cost = measure(
        "harvester", "--api-url", api.url, "--rate", "unlimited", "--out", out
    )
    return cost, int(api.ask("take-request-count"))


def peer(name: str, api: Museum, scratch: Path) -> Cost:
    cost = measure("benchmarking.peers", name, api.url, scratch / name)
    shutil.rmtree(scratch / name)
    return cost


def shards(out: Path) -> dict[str, os.stat_result]:
    return {
        f"{path.parent.name}/{path.name}": path.stat()
        for path in (out / "current").glob("*/*.jsonl")
    }


def first_harvest(api: Museum, objects: int, scratch: Path, runs: int) -> int:
    """Ours and dlt's take turns, so that a slow spell of the machine falls on both."""
    pairs = []
    for _ in range(runs):
        shutil.rmtree(scratch / "full", ignore_errors=True)
        cost, requests = harvest(api, scratch / "full")
        theirs = peer("dlt", api, scratch)
        pairs.append((cost, theirs))
        stolen = f"the host took {cost.stolen:.0%} and {theirs.stolen:.0%} of the cores"
        times = f"{cost.seconds:.1f} s against {theirs.seconds:.1f} s"
        click.echo(f"  pair {len(pairs)}: {times}; {stolen}")
    plain = peer("plain", api, scratch)
    with museum(objects // 10) as smaller:
        tenth, _ = harvest(smaller, scratch / "tenth")
    ours, dlt = zip(*pairs, strict=True)
    for name, costs in (
        ("harvest", ours),
        ("dlt", dlt),
        ("plain copy", [plain]),
        ("harvest of a tenth", [tenth]),
    ):
        times = spread([cost.seconds for cost in costs])
        peak = max(cost.megabytes for cost in costs)
        click.echo(f"  {name}: {times} s, {peak:.0f} MB")
    ratios = [one.seconds / other.seconds for one, other in pairs]
    seconds = median(cost.seconds for cost in ours)
    megabytes = max(cost.megabytes for cost in ours)
    show("time, against dlt", f"{spread(ratios)} in {runs} pairs", median(ratios), 0.8)
    show(
        "requests, against pages",
        f"{requests:,} / {api.pages:,}",
        requests / api.pages,
        1.03,
    )
    show("peak memory, MB", "all processes", megabytes, 150)
    show(
        "memory, against a tenth",
        f"{megabytes:.0f} / {tenth.megabytes:.0f} MB",
        megabytes / tenth.megabytes,
        1.3,
    )
    show(
        "time, against a tenth",
        f"{seconds:.1f} s / {tenth.seconds:.1f} s",
        seconds / tenth.seconds,
        11,
    )
    store = sum(
        path.stat().st_size for path in (scratch / "full").glob("store.sqlite*")
    )
    published = sum(stat.st_size for stat in shards(scratch / "full").values())
    show(
        "store, against plain shards",
        f"{store / 1e6:.0f} / {published / 1e6:.0f} MB",
        store / published,
        0.5,
    )
    return requests


def nights(api: Museum, out: Path, full_requests: int) -> None:
    before = {stat.st_ino for stat in shards(out).values()}
    quiet, requests = harvest(api, out)
    show("quiet night, seconds", "start-up and requests included", quiet.seconds, 2)
    show("quiet night, requests", "", requests, 15)
    rewritten = sum(stat.st_ino not in before for stat in shards(out).values())
    show("quiet night, shards rewritten", f"of {len(before)}", rewritten, 0)
    cursor = read_manifest(out / "current")["cursor"]
    api.ask("busy-night")
    busy, requests = harvest(api, out)
    figures = (
        f"{requests} / {full_requests:,} requests; "
        f"{busy.seconds:.1f} s, {busy.megabytes:.0f} MB"
    )
    show(
        f"{EDITS} edits and {SILENT_REMOVALS} silent removals",
        figures,
        requests / full_requests,
        0.05,
    )
    rewritten_shards = [
        stat for stat in shards(out).values() if stat.st_ino not in before
    ]
    _search_changes(out, cursor, sum(stat.st_size for stat in rewritten_shards))


def _search_changes(out: Path, cursor: str, rewritten_bytes: int) -> None:
    flags = ("--format", "search", "--after", cursor, "--out", out)
    cost = measure("harvester", "changes", *flags)
    lines = [
        json_line(each) for each in harvester.changes(out, cursor, format="search")
    ]
    figures = (
        f"{len(lines)} lines, {sum(map(len, lines)) / 1e6:.2f} MB; "
        f"shards rewritten {rewritten_bytes / 1e6:.0f} MB"
    )
    show("that night's search changes, seconds", figures, cost.seconds, 2)


def with_latency(api: Museum, scratch: Path, limit: float) -> None:
    api.ask("latency 0.25")
    ours, _ = harvest(api, scratch / f"slow-{api.records}")
    plain = peer("plain", api, scratch)
    figures = f"{ours.seconds:.1f} s / {plain.seconds:.1f} s at {api.records:,} records"
    show(
        "250 ms a page, against the plain copy",
        figures,
        ours.seconds / plain.seconds,
        limit,
    )
