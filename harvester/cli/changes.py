"""`harvest changes`."""

from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines


@click.command(epilog=options.examples("harvest changes --after 12"))
@options.folder
@click.option(
    "--after",
    metavar="RUN",
    type=click.IntRange(0),
    default=0,
    help="The run that your copy is at.  [default: 0]",
)
def changes(after: int, **flags: Any) -> None:
    """Print one JSON line for each document changed since a run."""
    from harvester.search.changes import read_changes

    print_json_lines(read_changes(options.settings_from(flags).out, after))
