"""`harvest export`."""

import sys
from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import say, write
from harvester.cli.query_options import FILTERS, TakesAnyText, words_and_filters
from harvester.errors import SettingsError
from harvester.export import formats
from harvester.settings import values
from harvester.system.files import gzipped


@click.command(
    cls=TakesAnyText,
    epilog=options.examples(
        "harvest export --file nma.csv",
        "harvest export --file nma.nt.gz",
        "harvest export bark --type paintings --file bark.sqlite",
    ),
)
@options.folder
@click.option(
    "--format",
    "file_format",
    type=click.Choice(formats.FORMATS),
    help="[default: by --file, else jsonl]",
)
@options.output_file(
    None, "Write here, not to stdout. A name that ends in .gz is compressed."
)
@click.option(
    "--name",
    metavar="NAME",
    type=values.index_name,
    help=f"The index that bulk lines name.  {options.DEFAULT_NAME}",
)
@words_and_filters
def export(
    query: tuple[str, ...],
    file_format: str | None,
    file: Path | None,
    name: str | None,
    **flags: Any,
) -> None:
    """Write the collection as CSV, JSON Lines, SQLite or N-Triples.

    The file's name chooses the format: .csv, .jsonl, .sqlite or .nt. Words and filters narrow the export as they do a
    search, in any format but N-Triples.
    """
    from harvester.cli.asking import ask
    from harvester.cli.progress import reporting
    from harvester.export import exporting
    from harvester.indexes.finding import matching_paths
    from harvester.indexes.query import Search

    wanted = Search(
        " ".join(query).strip(), **{each: flags.pop(each) for each in FILTERS}
    )
    file_format, out = (
        file_format or formats.format_of(file),
        options.settings_from(flags).out,
    )
    to_terminal = (not file or str(file) == "-") and sys.stdout.isatty()
    if file_format == "sqlite" and to_terminal:
        raise SettingsError(
            "A database is not for reading on a terminal. Add --file nma.sqlite."
        )
    if file_format == "ntriples" and wanted != Search():
        raise SettingsError(
            "N-Triples holds the whole snapshot, so it takes no words or filters."
        )
    paths = None if wanted == Search() else ask(out, matching_paths, wanted)
    with reporting(bars=not to_terminal) as progress:
        chunks = exporting.export(out, file_format, paths, name, progress)
        write(gzipped(chunks) if formats.is_gzip(file) else chunks, file)
    if paths == []:
        hint = f" To write a file of that name, pass --file {wanted.text}." * bool(
            Path(wanted.text).suffix[1:].isalpha()
        )
        say(f"Nothing matches, so the export holds no records.{hint}")
