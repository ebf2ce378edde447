"""Wall time and peak memory of a whole command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil

_SAMPLE_SECONDS = 0.05
_SAMPLES_PER_CHILD_SCAN = 10


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(module: str, *arguments: object) -> Cost:
    """Memory is the sum of the resident sizes of the process and its children, so shared pages count twice."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("HARVEST_", "NMA_"))}
    environment["no_proxy"] = "127.0.0.1"
    with TemporaryFile() as output:
        started, peak, samples = time.perf_counter(), 0, 0
        command = [sys.executable, "-m", module, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
        family = [psutil.Process(process.pid)]
        while process.poll() is None:
            with suppress(psutil.Error):
                if (samples := samples + 1) % _SAMPLES_PER_CHILD_SCAN == 0:
                    family[1:] = family[0].children(recursive=True)
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(_SAMPLE_SECONDS)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{output.read().decode()[-2000:]}")
        return Cost(time.perf_counter() - started, peak / 1e6)
