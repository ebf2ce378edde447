"""The `harvest` command. Each subcommand imports its own machinery, so that the quick ones start quickly."""

import gc
import signal

from harvester.cli import check, convert, demo, feeding, report, search, serve, status, validate
from harvester.cli.harvest import harvest, rebuild

for command in (
    *(demo.demo, check.check, status.status, convert.convert, validate.validate, rebuild, report.report),
    *(feeding.changes, search.search, feeding.export, feeding.index, serve.serve),
):
    harvest.add_command(command)


def main() -> None:
    # As a container's first process we would otherwise ignore SIGTERM.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Parsed JSON holds no cycles, so frequent collections would only walk it in vain.
    gc.set_threshold(50_000)
    harvest(prog_name="harvest", max_content_width=100)
