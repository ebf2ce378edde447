"""`harvest changes`."""

from collections.abc import Iterator
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from harvester.library_types import Change


@click.command(
    epilog=options.examples(
        "harvest changes --after 12-5f0c9a7e31d4-23817",
        "harvest changes --format search --kind object --since yesterday",
    )
)
@options.folder
@click.option(
    "--after",
    metavar="CURSOR",
    default="0",
    help="The cursor of the last line that you applied, or of a manifest.  "
    "[default: everything]",
)
@click.option(
    "--since", metavar="DATE", help="Start from the first run on or after DATE."
)
@click.option(
    "--format",
    "form",
    type=click.Choice(("linked-art", "search")),
    default="linked-art",
    show_default=True,
    help="Whole Linked Art documents, or flat ones for a search index.",
)
@options.filters
def changes(
    after: str,
    since: str | None,
    form: str,
    kind: tuple[str, ...],
    having: tuple[str, ...],
    has_image: bool | None,
    **flags: Any,
) -> None:
    """Print one JSON line for each document changed since you last looked."""
    from harvester.snapshot.changes import parse_wanted, read_changes

    wanted = parse_wanted(after, since, form, kind, having, has_image)
    is_empty = True

    def lines() -> Iterator[Change]:
        nonlocal is_empty
        for line in read_changes(options.settings_from(flags).out, wanted):
            is_empty = is_empty and line["op"] == "delete"
            yield line

    print_json_lines(lines())
    is_from_the_start = wanted.after == "0" and not wanted.since
    if is_empty and is_from_the_start and wanted.filter.describe():
        say(f"Nothing matches the filter ({wanted.filter.describe()}).")
