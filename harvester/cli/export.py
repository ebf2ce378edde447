"""`harvest export`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import write
from harvester.settings import values


@click.command(epilog=options.examples("harvest export --format csv --file nma.csv"))
@options.folder
@click.option(
    "--format",
    "file_format",
    type=click.Choice(("jsonl", "bulk", "csv")),
    help="[default: by --file, else jsonl]",
)
@options.output_file(None, "Write here, not to stdout.")
@click.option(
    "--name", metavar="NAME", type=values.index_name, help=f"The index that bulk lines name.  {options.DEFAULT_NAME}"
)
def export(file_format: str | None, file: Path | None, name: str | None, **flags: Any) -> None:
    """Write the search documents as JSON Lines, bulk lines or CSV."""
    from harvester.export import flat
    from harvester.search.cursors import default_alias
    from harvester.search.feed import Feed
    from harvester.snapshot.published import open_published

    file_format = file_format or ("csv" if file and file.suffix.lower() == ".csv" else "jsonl")
    out = options.settings_from(flags).out

    def chunks() -> Iterator[bytes]:
        with open_published(out) as view:
            docs = (doc for _, doc in Feed(view).everything())
            yield from flat.export(docs, file_format, name or default_alias(view.is_demo))

    write(chunks(), file)
