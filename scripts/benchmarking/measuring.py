"""Wall time and peak memory of a whole command, and how a result is shown."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from statistics import median
from tempfile import TemporaryFile
from typing import NamedTuple

import click
import psutil

ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("HARVEST_", "NMA_"))}
ENVIRONMENT["no_proxy"] = "127.0.0.1"
# An installed package has its bytecode, so compiling is no part of starting.
ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)
_SAMPLE_SECONDS = 0.05
_SAMPLES_PER_CHILD_SCAN = 10


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(module: str, *arguments: object) -> Cost:
    """Memory is the sum of the resident sizes of the process and its children, so shared pages count twice."""
    with TemporaryFile() as output:
        started, peak, samples = time.perf_counter(), 0, 0
        command = [sys.executable, "-m", module, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=ENVIRONMENT)
        family = [psutil.Process(process.pid)]
        while process.poll() is None:
            with suppress(psutil.Error):
                if (samples := samples + 1) % _SAMPLES_PER_CHILD_SCAN == 0:
                    family[1:] = family[0].children(recursive=True)
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{output.read().decode()[-2000:]}")
        return Cost(time.perf_counter() - started, peak / 1e6)


def spread(values: Sequence[float]) -> str:
    """The median and the range."""
    return f"{median(values):.3g}" + f" ({min(values):.3g} to {max(values):.3g})" * (len(values) > 1)


def show(name: str, figures: str, value: float, limit: float, at_least: bool = False) -> None:
    verdict = "met" if (value >= limit if at_least else value <= limit) else "MISSED"
    click.echo(f"{name:<40} {figures:<50} {value:>7.3g}  at {'least' if at_least else 'most'} {limit:<5g} {verdict}")
