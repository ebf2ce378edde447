"""The `harvest` command.

Each subcommand imports its own machinery, so that the quick ones start quickly.
"""

from harvester.cli import (
    changes,
    check,
    convert,
    demo,
    export,
    index,
    rebuild,
    report,
    search,
    serve,
    show,
    status,
    terms,
    validate,
)
from harvester.cli.harvest import harvest

harvest.add_section("Harvest", demo.demo, check.check, rebuild.rebuild, convert.convert)
harvest.add_section(
    "Look",
    status.status,
    search.search,
    show.show,
    report.report,
    terms.terms,
    validate.validate,
)
harvest.add_section("Feed", changes.changes, index.index, export.export, serve.serve)

__all__ = ["harvest"]
