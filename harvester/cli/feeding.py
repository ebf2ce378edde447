"""The commands that feed other systems: `harvest changes`, `export` and `index`."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say, write
from harvester.errors import EngineError, SettingsError
from harvester.settings import values
from harvester.settings.model import ENGINES

_NAME_HELP = "[default: nma, or nma-demo for demo data]"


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


@click.command(epilog=options.examples("harvest export --format csv --file nma.csv"))
@options.folder
@click.option(
    "--format",
    "file_format",
    type=click.Choice(("jsonl", "bulk", "csv")),
    help="[default: by --file, else jsonl]",
)
@click.option(
    "--file",
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write here, not to stdout.",
)
@click.option("--name", metavar="NAME", type=values.index_name, help=f"The index that bulk lines name.  {_NAME_HELP}")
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


@click.command(epilog=options.examples("TYPESENSE_API_KEY=... harvest index --engine typesense http://127.0.0.1:8108"))
@click.argument("url", required=False)
@options.folder
@click.option("--engine", type=click.Choice(ENGINES), help="What runs at URL.")
@click.option("--name", "--alias", metavar="NAME", help=f"The alias to search by.  {_NAME_HELP}")
@click.option("--rebuild", is_flag=True, help="Load a new index, then move the alias to it.")
@options.as_json
def index(url: str | None, engine: str | None, name: str | None, rebuild: bool, as_json: bool, **flags: Any) -> None:
    """Load a search engine, or send it what changed.

    With no URL, updates the targets in the settings file. Credentials come from TYPESENSE_API_KEY,
    OPENSEARCH_USERNAME and OPENSEARCH_PASSWORD, or ELASTICSEARCH_API_KEY.
    """
    from harvester.cli.running import reporting, run_until_stopped
    from harvester.search.indexing import update_target

    settings = options.settings_from(flags)
    if bool(url) != bool(engine) or not (url or (settings.targets and not name)):
        raise click.UsageError("Give --engine and a URL, or a settings file with [[targets]].")
    try:
        targets = (values.target({"engine": engine, "url": url, "name": name}),) if url else settings.targets
    except ValueError as error:
        raise SettingsError(f"The engine's URL or name is wrong: {error}.") from None
    failed = False
    for target in targets:
        try:
            with reporting() as progress:
                result = run_until_stopped(update_target(settings, target, rebuild, progress))
        except EngineError as error:
            say(f"Error: {error}")
            failed = True
            continue
        if as_json:
            print_json_lines([asdict(result)])
        elif sys.stderr.isatty():
            say(f"{result.alias} has {result.documents:,} documents: {result.sent:,} sent, {result.deleted:,} deleted.")
    sys.exit(int(failed))
