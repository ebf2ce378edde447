"""Nights with --bucket, each in an empty folder."""

import secrets
import shutil
from pathlib import Path

import click
import obstore
import orjson
from obstore.store import from_url

from benchmarking.measuring import measure, show
from benchmarking.museum import EDITS, Museum


def nights(api: Museum, scratch: Path, bucket: str) -> None:
    """Uses a prefix of a new name, and empties it afterwards."""
    url = f"{bucket.rstrip('/')}/benchmark-{secrets.token_hex(4)}"
    try:
        _night("a first harvest", api, scratch, url)
        _night("a quiet night", api, scratch, url)
        api.ask("busy-night")
        _night(f"{EDITS} edits", api, scratch, url)
    finally:
        store = from_url(url)
        obstore.delete(store, [file["path"] for file in obstore.list(store).collect()])


def _night(name: str, api: Museum, scratch: Path, url: str) -> None:
    out = scratch / "bucket-job"
    source = ("--api-url", api.url, "--rate", "unlimited")
    cost = measure("harvester", *source, "--bucket", url, "--out", out)
    shutil.rmtree(out)
    events = [orjson.loads(line) for line in cost.output.splitlines()]
    for verb in ("downloaded", "uploaded"):
        size = sum(event["bytes"] for event in events if event["event"] == verb)
        click.echo(f"  with a bucket, {name} {verb} {size / 1e6:.0f} MB")
    show(f"with a bucket, {name}, MB", f"{cost.seconds:.1f} s", cost.megabytes, 200)
