"""`harvest index`."""

import sys
from dataclasses import asdict
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from harvester.errors import EngineError, SettingsError
from harvester.settings import values
from harvester.settings.model import ENGINES, Settings, Target


@click.command(
    epilog=options.examples(
        "TYPESENSE_API_KEY=... harvest index --engine typesense http://127.0.0.1:8108"
    )
)
@click.argument("url", required=False)
@options.folder
@click.option("--engine", type=click.Choice(ENGINES), help="What runs at URL.")
@click.option(
    "--name",
    "--alias",
    metavar="NAME",
    help=f"The alias to search by.  {options.DEFAULT_NAME}",
)
@click.option(
    "--rebuild", is_flag=True, help="Load a new index, then move the alias to it."
)
@options.as_json
def index(
    url: str | None,
    engine: str | None,
    name: str | None,
    rebuild: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Load a search engine, or send it what changed.

    With no URL, updates the targets in the settings file. Credentials come from
    TYPESENSE_API_KEY, OPENSEARCH_USERNAME and OPENSEARCH_PASSWORD, or
    ELASTICSEARCH_API_KEY.
    """
    from harvester.cli.progress import reporting
    from harvester.cli.signals import run_until_stopped
    from harvester.engines.updating import update_target

    settings = options.settings_from(flags)
    exit_code = 0
    for target in _chosen_targets(settings, url, engine, name):
        try:
            with reporting() as progress:
                job = update_target(settings, target, rebuild, progress)
                result = run_until_stopped(job)
        except EngineError as error:
            say(f"Error: {error}")
            exit_code = 1
            continue
        if as_json:
            print_json_lines([asdict(result)])
        elif sys.stderr.isatty():
            say(
                f"{result.alias} has {result.documents:,} documents: "
                f"{result.sent:,} sent, {result.deleted:,} deleted."
            )
    sys.exit(exit_code)


def _chosen_targets(
    settings: Settings, url: str | None, engine: str | None, name: str | None
) -> tuple[Target, ...]:
    if url and engine:
        try:
            return (values.target({"engine": engine, "url": url, "name": name}),)
        except ValueError as error:
            message = f"The engine's URL or name is wrong: {error}."
            raise SettingsError(message) from None
    if url or engine or name or not settings.targets:
        raise click.UsageError(
            "Give --engine and a URL, or a settings file with [[targets]]."
        )
    return settings.targets
