"""`harvest index`."""

import sys
from dataclasses import asdict, replace
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from harvester.errors import EngineError, SettingsError
from harvester.settings import values
from harvester.settings.filters import EVERYTHING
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
@click.option("--shards", metavar="N", help="How many parts the index has.")
@click.option("--replicas", metavar="N", help="How many extra copies each part has.")
@click.option(
    "--rebuild", is_flag=True, help="Load a new index, then move the alias to it."
)
@options.filters
@options.switch("--allow-deletes", "Let a fresh load replace a much larger index.")
@options.as_json
def index(
    url: str | None,
    engine: str | None,
    name: str | None,
    shards: str | None,
    replicas: str | None,
    rebuild: bool,
    kind: tuple[str, ...],
    having: tuple[str, ...],
    has_image: bool | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Load a search engine, or send it what changed.

    With no URL, updates the targets in the settings file. With no filter, an index
    keeps the one that it has, except under --rebuild. Credentials come from
    TYPESENSE_API_KEY, OPENSEARCH_USERNAME and OPENSEARCH_PASSWORD,
    ELASTICSEARCH_API_KEY, or SOLR_USERNAME and SOLR_PASSWORD.
    """
    from harvester.cli.progress import reporting
    from harvester.engines.updating import update_target
    from harvester.system.stopping import run_until_stopped

    settings = options.settings_from(flags)
    target_flags = {
        "engine": engine,
        "url": url,
        "name": name,
        "shards": shards,
        "replicas": replicas,
        "kind": kind or None,
        "having": having or None,
        "has_image": has_image,
    }
    exit_code = 0
    for target in _chosen_targets(settings, target_flags, rebuild):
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
            part = f" ({result.filter})" if result.filter else ""
            say(
                f"{result.alias} has {result.documents:,} documents{part}: "
                f"{result.sent:,} sent, {result.deleted:,} deleted."
            )
    sys.exit(exit_code)


def _chosen_targets(
    settings: Settings, target_flags: dict[str, Any], rebuild: bool
) -> tuple[Target, ...]:
    if target_flags["url"] and target_flags["engine"]:
        try:
            target = values.target(target_flags)
        except ValueError as error:
            raise SettingsError(
                f"The engine's URL or a flag is wrong: {error}."
            ) from None
        keeps_filter = target.filter == EVERYTHING and not rebuild
        return (replace(target, keeps_filter=keeps_filter),)
    has_flags = any(value is not None for value in target_flags.values())
    if has_flags or not settings.targets:
        raise click.UsageError(
            "Give --engine and a URL, or a settings file with [[targets]]."
        )
    return settings.targets
