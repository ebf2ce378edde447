"""`harvest report`."""

import sys
from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import say


@click.command(epilog=options.examples("harvest report", "harvest report --file /var/www/nma.html"))
@options.folder
@click.option(
    "--file",
    "--output",
    "-o",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    default="report.html",
    show_default=True,
    help="Where to write it; - for stdout.",
)
def report(file: Path, **flags: Any) -> None:
    """Write one self-contained HTML page about the collection."""
    from harvester.files import replacing
    from harvester.report.page import render_report

    page = render_report(options.settings_from(flags)).encode()
    if str(file) == "-":
        sys.stdout.buffer.write(page)
        return
    with replacing(file) as stream:
        stream.write(page)
    say(f"Wrote {file.absolute()}")
