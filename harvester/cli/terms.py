"""`harvest terms`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from harvester.cli import options
from harvester.cli.output import check_replaceable, is_stdout, say, write

if TYPE_CHECKING:
    from harvester.export.terms import Entries


@click.command(
    epilog=options.examples(
        "harvest terms --file terms.csv", "harvest rebuild --alignments terms.csv"
    )
)
@options.folder
@options.output_file(
    None, "Write here, not to stdout. A sheet that is there keeps its rows."
)
def terms(file: Path | None, **flags: Any) -> None:
    """Write a CSV of terms, places and parties, to link by hand.

    The most used come first. Fill in uri, and under match write exact or broader, or
    none to strike a link out. Then give the file to --alignments.
    """
    from harvester.export.terms import read_entries, write_terms
    from harvester.snapshot.published import open_published

    out = options.settings_from(flags).out
    with open_published(out, needs_todays_mapping=True) as view:
        entries = read_entries(view)
    if view.notices.is_restricted:
        say(str(view.notices.notice))
    if file is None or is_stdout(file):
        write(write_terms(entries))
    else:
        _write_sheet(entries, file, private=view.notices.is_restricted)


def _write_sheet(entries: "Entries", file: Path, private: bool) -> None:
    """The file is read after the slow counting, so that a save made meanwhile stays."""
    from harvester.export.renewing import renew
    from harvester.export.sheet_file import keep_original, read_sheet_file
    from harvester.export.terms import write_terms

    check_replaceable(file)
    found = read_sheet_file(file)
    if found is None:
        write(write_terms(entries), file, private)
        return
    renewed = renew(found.sheet, entries)
    if found.encoding_was_guessed:
        original = keep_original(file)
        say(
            f"Note: {file} was not UTF-8, so it was read as Windows-1252. "
            f"In case its accents now look wrong, {original} keeps it as it was."
        )
    write(renewed.chunks, file, private)
    say(
        f"Kept the rows of {file}, and renewed their counts. "
        f"New terms, places and parties, added at the end: {renewed.added:,}."
    )
