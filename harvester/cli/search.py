"""`harvest search`."""

from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from harvester.cli.search_options import TakesAnyText, ask, words_and_filters

_VALUES_A_FACET = 10


@click.command(
    cls=TakesAnyText,
    epilog=options.examples(
        "harvest search bark canoe --facets",
        """harvest search '"red cross" badge* -ribbon'""",
        "harvest search --type photographs --from-year 1900 --has-image",
    ),
)
@options.folder
@words_and_filters
@click.option(
    "--limit",
    type=click.IntRange(1, 10**9),
    default=20,
    show_default=True,
    help="The most results to show.",
)
@click.option(
    "--offset",
    type=click.IntRange(0, 10**9),
    default=0,
    help="How many results to skip.",
)
@click.option(
    "--facets",
    is_flag=True,
    help="Also count the results by type, material, place, decade and collection.",
)
@options.as_json
def search(
    query: tuple[str, ...],
    out: str | None,
    config: str | None,
    as_json: bool,
    facets: bool,
    **filters: Any,
) -> None:
    """Search the snapshot, with no server.

    Every word must match. Write "red cross" in quotes for a phrase, boomer* for a
    prefix, and -bat to leave a word out. The index is built on first use, and later
    harvests keep it current.
    """
    from harvester.cli.search_results import print_results
    from harvester.indexes.search.query import Search
    from harvester.indexes.search.results import find

    text = " ".join(query).strip()
    wanted = Search(text, facets=_VALUES_A_FACET if facets else 0, **filters)
    if not query and wanted == Search(limit=wanted.limit, offset=wanted.offset):
        raise click.UsageError("Give some words or a filter to search by.")
    folder = options.settings_from({"out": out, "config": config}).out
    results = ask(folder, find, wanted)
    if as_json:
        print_json_lines(results.hits)
        if facets:
            counts = {name: dict(values) for name, values in results.facets.items()}
            print_json_lines([{"total": results.total, "facets": counts}])
    else:
        print_results(results, wanted.offset)
    if results.suggestion:
        say(f"Did you mean {results.suggestion}?")
