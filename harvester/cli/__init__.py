"""The `harvest` command. Each subcommand imports its own machinery, so that the quick ones start quickly."""

from harvester.cli import changes, check, convert, demo, export, index, rebuild, report, search, serve, status, validate
from harvester.cli.harvest import harvest

for command in (
    *(demo.demo, check.check, status.status, convert.convert, validate.validate, rebuild.rebuild, report.report),
    *(changes.changes, search.search, export.export, index.index, serve.serve),
):
    harvest.add_command(command)

__all__ = ["harvest"]
