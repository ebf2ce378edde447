"""`harvest changes`."""

from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines


@click.command(
    epilog=options.examples(
        "harvest changes", "harvest changes --after 12-5f0c9a7e31d4-23817"
    )
)
@options.folder
@click.option(
    "--after",
    metavar="CURSOR",
    default="0",
    help="The cursor of the last line that you applied, or the number of a run.  "
    "[default: everything]",
)
def changes(after: str, **flags: Any) -> None:
    """Print one JSON line for each document changed since you last looked."""
    from harvester.snapshot.changes import read_changes

    print_json_lines(read_changes(options.settings_from(flags).out, after))
