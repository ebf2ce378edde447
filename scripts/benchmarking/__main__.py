"""Prints each measure with its target. A missed target is a result, not an error."""

import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarking import browsing, buckets, engines, harvesting, meaning, reading
from benchmarking.museum import museum

SMALL_OBJECTS = 6000


@click.command(epilog="Example: scripts/benchmark --quick")
@click.option(
    "--objects",
    type=click.IntRange(1000),
    default=97_000,
    show_default=True,
    help="The full size.",
)
@click.option(
    "--runs",
    type=click.IntRange(1),
    default=5,
    show_default=True,
    help="How often we take turns with dlt, and with the bulk helper.",
)
@click.option(
    "--quick",
    is_flag=True,
    help="Leave out the full-size run with latency, which takes ten minutes.",
)
@click.option(
    "--context",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The whole path of linked-art.json, to compare N-Triples with pyoxigraph.",
)
@click.option(
    "--opensearch",
    metavar="URL",
    help="An OpenSearch server for tests, to time a load beside its own bulk helper.",
)
@click.option(
    "--bucket",
    metavar="URL",
    help="A bucket for tests, to measure what a night moves.",
)
def main(
    objects: int,
    runs: int,
    quick: bool,
    context: Path | None,
    opensearch: str | None,
    bucket: str | None,
) -> None:
    """Measure the harvester beside its peers, against the replica.

    Needs 5 GB of scratch space.
    """
    with TemporaryDirectory() as folder, museum(objects) as api:
        scratch = Path(folder)
        out = scratch / "full"
        python = f"Python {platform.python_version()}"
        machine = f"{os.cpu_count()} cores, {platform.machine()}, {python}"
        click.echo(f"{objects:,} objects, {api.records:,} records; {machine}")
        full_requests = harvesting.first_harvest(api, objects, scratch, runs)
        harvesting.nights(api, out, full_requests)
        if opensearch:
            engines.loads(api, out, opensearch, runs)
        else:
            click.echo("  No engine was loaded, which needs --opensearch.")
        if bucket:
            buckets.nights(api, scratch, bucket)
        rebuild_seconds = reading.rebuild(out)
        browsing.browse(api, out, rebuild_seconds)
        reading.searches(out)
        reading.exports(out, context, rebuild_seconds)
        meaning.by_meaning(out)
        with museum(SMALL_OBJECTS) as small:
            harvesting.with_latency(small, scratch, 0.4)
        if not quick:
            harvesting.with_latency(api, scratch, 0.3)


main()
