"""`harvest rebuild`."""

import sys
from typing import Any

import click

from harvester.cli import options
from harvester.cli.run_summary import run_and_report


@click.command(
    epilog=options.examples("harvest rebuild --base-uri https://example.org/nma/")
)
@options.folder
@options.bucket
@options.compress
@options.mapping
@options.exclude
@options.as_json
def rebuild(as_json: bool, **flags: Any) -> None:
    """Map the stored records again, with no request."""
    sys.exit(
        run_and_report(options.settings_from(flags), as_json, rebuild=True).exit_code
    )
