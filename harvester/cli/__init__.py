"""The `harvest` command. Each subcommand imports its own machinery, so that the quick ones start quickly."""

from harvester.cli import check, convert, demo, feeding, report, search, serve, status, validate
from harvester.cli.harvest import harvest, rebuild

for command in (
    *(demo.demo, check.check, status.status, convert.convert, validate.validate, rebuild, report.report),
    *(feeding.changes, search.search, feeding.export, feeding.index, serve.serve),
):
    harvest.add_command(command)

__all__ = ["harvest"]
