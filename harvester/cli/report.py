"""`harvest report`."""

from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.destination import leaving_no_copies, protect_users_files
from harvester.cli.output import is_stdout, say, write


@click.command(
    epilog=options.examples("harvest report", "harvest report --file /var/www/nma.html")
)
@options.folder
@options.output_file("report.html", "Where to write it; - for stdout.")
def report(file: Path, **flags: Any) -> None:
    """Write one self-contained HTML page about the collection."""
    from harvester.report.page import render_report

    settings = options.settings_from(flags)
    protect_users_files(file, settings, flags)
    with leaving_no_copies():
        page = render_report(settings)
        write([page.encode()], file)
    if not is_stdout(file):
        say(f"Wrote {file.absolute()}")
