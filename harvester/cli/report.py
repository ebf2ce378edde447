"""`harvest report`."""

from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.destination import refuse_a_users_file
from harvester.cli.output import is_private, is_stdout, say, write
from harvester.export import formats
from harvester.system.files import gzipped


@click.command(
    epilog=options.examples("harvest report", "harvest report --file findings.csv")
)
@options.folder
@options.output_file(
    "report.html", "Where to write it; - for stdout. A .csv gets the findings."
)
def report(file: Path, **flags: Any) -> None:
    """Write one self-contained HTML page about the collection.

    If the file's name ends in .csv, write every finding of every record instead.
    """
    from harvester.report.page import render_report
    from harvester.report.work_list import work_list
    from harvester.snapshot.notices import RESTRICTED_NOTICE

    settings = options.settings_from(flags)
    private = is_private(settings.out)
    if formats.suffix_of(file) == ".csv":
        refuse_a_users_file(file, "work list")
        if private:
            say(RESTRICTED_NOTICE)
        chunks = work_list(settings.out)
        write(gzipped(chunks) if formats.is_gzip(file) else chunks, file, private)
    else:
        refuse_a_users_file(file, "report")
        write([render_report(settings).encode()], file, private)
    if not is_stdout(file):
        say(f"Wrote {file.absolute()}")
