"""Wall time and peak memory of a whole command, and how a result is shown."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from statistics import median
from tempfile import TemporaryFile
from threading import Event
from typing import NamedTuple

import click
import psutil

ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("HARVEST_", "NMA_"))
}
ENVIRONMENT["HARVEST_MEANING"] = "false"
ENVIRONMENT["no_proxy"] = "127.0.0.1"
# An installed package has its bytecode, so compiling is no part of starting.
ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)
_SAMPLE_SECONDS = 0.05
_SAMPLES_PER_CHILD_SCAN = 10


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    stolen: float
    """The share of the machine's processor time that its host gave to others."""
    output: bytes


def measure(
    module: str, *arguments: object, variables: dict[str, str] | None = None
) -> Cost:
    """Memory is the summed resident size of the process and its children.

    So shared pages count twice.
    """
    command = [sys.executable, "-m", module, *map(str, arguments)]
    has_ended = Event()
    with TemporaryFile() as output, ThreadPoolExecutor(1) as watcher:
        started = time.perf_counter()
        stolen = _stolen_seconds()
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=ENVIRONMENT | (variables or {})
        )
        peak = watcher.submit(_peak_bytes, psutil.Process(process.pid), has_ended)
        try:
            process.wait()
        finally:
            has_ended.set()
        seconds = time.perf_counter() - started
        output.seek(0)
        printed = output.read()
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{printed.decode()[-2000:]}")
        return Cost(
            seconds=seconds,
            megabytes=peak.result() / 1e6,
            stolen=(_stolen_seconds() - stolen) / seconds / psutil.cpu_count(),
            output=printed,
        )


def _stolen_seconds() -> float:
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _peak_bytes(process: psutil.Process, has_ended: Event) -> int:
    family = [process]
    peak = 0
    samples = 0
    while not has_ended.wait(_SAMPLE_SECONDS):
        with suppress(psutil.Error):
            samples += 1
            if samples % _SAMPLES_PER_CHILD_SCAN == 0:
                family[1:] = process.children(recursive=True)
            peak = max(peak, sum(member.memory_info().rss for member in family))
    return peak


def spread(values: Sequence[float]) -> str:
    """The median and the range."""
    middle = f"{median(values):.3g}"
    if len(values) == 1:
        return middle
    return f"{middle} ({min(values):.3g} to {max(values):.3g})"


def show(
    name: str, figures: str, value: float, limit: float, at_least: bool = False
) -> None:
    is_met = value >= limit if at_least else value <= limit
    verdict = "met" if is_met else "MISSED"
    bound = "at least" if at_least else "at most"
    target = f"{bound} {limit:<5g}"
    click.echo(f"{name:<40} {figures:<50} {value:>7.3g}  {target} {verdict}")
