"""`harvest search`."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import say, say_if_there_is_no_store
from harvester.cli.search_options import (
    TakesAnyText,
    match_and_sort,
    words_and_filters,
)

# More than there are decades from the year 1 to now.
_EVERY_DECADE = 250


@click.command(
    cls=TakesAnyText,
    epilog=options.examples(
        "harvest search bark canoe --facets",
        """harvest search '"red cross" badge* -ribbon'""",
        "harvest search --type photographs --from-year 1900 --has-image",
        "harvest search bark canoe --match all --sort oldest",
    ),
)
@options.folder
@words_and_filters
@match_and_sort("best, or all with --json")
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
@click.option(
    "--facet-limit",
    type=click.IntRange(1, 10**6),
    default=10,
    show_default=True,
    help="The most values to show of each facet. Text shows every decade.",
)
@options.as_json
def search(
    query: tuple[str, ...],
    out: str | None,
    config: str | None,
    as_json: bool,
    facets: bool,
    facet_limit: int,
    match: str | None,
    **filters: Any,
) -> None:
    """Search the snapshot, with no server.

    Records with every word come first, and then the closest others. Write "red cross"
    in quotes for a phrase, boomer* for a prefix, and -bat to leave a word out. The
    index is built on first use, and later harvests keep it current.
    """
    from harvester.cli.search_results import print_json_results, print_results
    from harvester.cli.searching import ask, vectors_for
    from harvester.indexes.search.query import Search
    from harvester.indexes.search.results import find

    text = " ".join(query).strip()
    # One more than text shows tells whether a facet is cut.
    counted = facet_limit if as_json else max(facet_limit + 1, _EVERY_DECADE)
    wanted = Search(text, facets=counted if facets else 0, **filters)
    if not query and wanted == Search(limit=wanted.limit, offset=wanted.offset):
        raise click.UsageError("Give some words or a filter to search by.")
    default_match = "all" if as_json else "best"
    wanted = replace(wanted, match=match or default_match)
    settings = options.settings_from({"out": out, "config": config})
    say_if_there_is_no_store(settings.out)
    vectors = vectors_for(settings, wanted)
    results = ask(settings.out, partial(find, vectors=vectors), wanted)
    if as_json:
        print_json_results(results, wanted)
    else:
        print_results(results, wanted, facet_limit)
    if results.suggestion:
        say(f"Did you mean {results.suggestion.rstrip('?')}?")
