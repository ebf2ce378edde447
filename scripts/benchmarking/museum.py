"""The replica in a process of its own, steered by one-line commands on stdin."""

import math
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from harvester.replica.background import in_background
from harvester.replica.catalogue import ENTITIES, Catalogue
from harvester.replica.made_up import MadeUpMuseum
from harvester.replica.server import Replica
from harvester.system import clock

EDITS = 200
SILENT_REMOVALS = 5


class Museum:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process
        self.url, records, pages = self.ask("describe").split()
        self.records = int(records)
        self.pages = int(pages)

    def ask(self, command: str) -> str:
        assert self._process.stdin and self._process.stdout
        print(command, file=self._process.stdin, flush=True)
        return self._process.stdout.readline()


@contextmanager
def museum(objects: int) -> Iterator[Museum]:
    command = [sys.executable, "-m", __name__, str(objects)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield Museum(process)


def _busy_night(catalogue: Catalogue) -> None:
    chosen = Random(1).sample(catalogue.live_ids("object"), EDITS + SILENT_REMOVALS)
    for record_id in chosen[:EDITS]:
        catalogue.put(
            catalogue.get("object", record_id) | {"title": "Edited tonight"},
            clock.now().date(),
        )
    for record_id in chosen[EDITS:]:
        catalogue.remove("object", record_id)


def _serve(objects: int) -> None:
    catalogue = Catalogue(MadeUpMuseum(objects).records())
    with in_background(Replica(catalogue, enforce_limits=False)) as replica:
        for line in sys.stdin:
            answer = ""
            match line.split():
                case ["describe"]:
                    sizes = [
                        len(catalogue.listing(entity, order="asc"))
                        for entity in ENTITIES
                    ]
                    pages = sum(math.ceil(size / 100) for size in sizes)
                    answer = f"{replica.url} {sum(sizes)} {pages}"
                case ["latency", seconds]:
                    replica.latency = float(seconds)
                case ["busy-night"]:
                    _busy_night(catalogue)
                case ["take-request-count"]:
                    answer = str(len(replica.requests))
                    replica.requests.clear()
            print(answer, flush=True)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
