"""`harvest search`."""

import re
from itertools import takewhile
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from transforms.views.search import KINDS

_FACET_VALUES = 10
_YEAR = click.IntRange(0, 9999)


class _TakesAnyText(click.Command):
    """A query may begin with a hyphen, but what looks just like an option is more likely a slip."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = {"-h"} | {name for param in self.get_params(ctx) for name in (*param.opts, *param.secondary_opts)}
        for word in takewhile(lambda word: word != "--", args):
            if re.fullmatch(r"-[a-z]|--[a-z][a-z-]*", name := word.partition("=")[0]) and name not in known:
                raise click.UsageError(f"No such option: {name}. To search for it, put -- before the query.", ctx)
        # Click would read the h in -hat as -h.
        if "-h" in takewhile(lambda word: word != "--", args):
            args = ["--help"]
        return super().parse_args(ctx, args)


@click.command(
    cls=_TakesAnyText,
    epilog=options.examples(
        "harvest search bark canoe --facets",
        """harvest search '"red cross" badge* -ribbon'""",
        "harvest search --type photographs --from-year 1900 --has-image",
    ),
    context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]},
)
@click.argument("query", nargs=-1, type=click.UNPROCESSED)
@options.folder
@click.option("--kind", type=click.Choice(KINDS), help="Only this kind of record.")
@click.option("--type", metavar="WORDS", help="Only objects whose type has these words.")
@click.option("--material", metavar="WORDS", help="Only objects whose material has these words.")
@click.option("--place", metavar="WORDS", help="Only records with these words in a place name.")
@click.option("--from-year", "--from", metavar="YEAR", type=_YEAR, help="Only objects dated in or after this year.")
@click.option("--to-year", "--to", metavar="YEAR", type=_YEAR, help="Only objects dated in or before this year.")
@click.option("--has-image/--no-image", default=None, help="Only records with, or without, an image URL.")
@click.option("--limit", type=click.IntRange(1, 10**9), default=20, show_default=True, help="The most results to show.")
@click.option("--offset", type=click.IntRange(0, 10**9), default=0, help="How many results to skip.")
@click.option("--facets", is_flag=True, help="Also count the results by type, material, place, decade and collection.")
@click.option("--having", metavar="FACET:VALUE", multiple=True, help="Only objects with this whole facet value.")
@options.as_json
def search(
    query: tuple[str, ...], out: str | None, config: str | None, as_json: bool, facets: bool, **filters: Any
) -> None:
    """Search the snapshot, with no server.

    Every word must match. Write "red cross" in quotes for a phrase, boomer* for a prefix, and -bat to leave a word
    out. The index is built on first use, and later harvests keep it current.
    """
    from harvester.cli.search_results import print_results
    from harvester.cli.signals import run_until_stopped
    from harvester.search import embedded
    from harvester.search.query import Search

    wanted = Search(" ".join(query), facets=_FACET_VALUES * facets, **filters)
    if not query and wanted == Search(limit=wanted.limit, offset=wanted.offset):
        raise click.UsageError("Give some words or a filter to search by.")
    folder = options.settings_from({"out": out, "config": config}).out
    results = run_until_stopped(embedded.search(folder, wanted, say))
    if as_json:
        print_json_lines(results.hits)
        print_json_lines(
            [{"total": results.total, "facets": {name: dict(counts) for name, counts in results.facets.items()}}]
            * facets
        )
    else:
        print_results(results, wanted.offset)
    if results.suggestion:
        say(f"Did you mean {results.suggestion}?")
