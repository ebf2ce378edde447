"""`harvest terms`."""

from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import say, write


@click.command(
    epilog=options.examples(
        "harvest terms --file terms.csv", "harvest rebuild --alignments terms.csv"
    )
)
@options.folder
@options.output_file(None, "Write here, not to stdout.")
def terms(file: Path | None, **flags: Any) -> None:
    """Write a CSV of terms, places and parties, to link by hand.

    The most used come first. Fill in uri, and under match write exact or broader, or
    none to strike a link out. Then give the file to --alignments.
    """
    from harvester.export.terms import write_terms
    from harvester.snapshot.published import open_published

    with open_published(options.settings_from(flags).out) as view:
        if not view.is_mapped_as_today:
            say(
                "Note: another release mapped this snapshot. "
                "Run `harvest` first to see today's links."
            )
        write(write_terms(view), file)
