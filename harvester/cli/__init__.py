"""The `harvest` command. Each subcommand imports its own machinery, so that the quick ones start quickly."""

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
    harvest(prog_name="harvest", max_content_width=100)
