"""`harvest search`."""

import re
from itertools import takewhile
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, print_table, say
from transforms.views.search import KINDS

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
        'harvest search "bark canoe"', "harvest search --type photographs --from-year 1900 --has-image"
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
@options.as_json
def search(query: tuple[str, ...], out: str | None, config: str | None, as_json: bool, **filters: Any) -> None:
    """Search the snapshot, with no server.

    Every word must match; there is no query syntax. The index is built on first use, and later harvests keep
    it current.
    """
    from harvester.cli.signals import run_until_stopped
    from harvester.search import embedded
    from harvester.search.fulltext import Search

    wanted = Search(" ".join(query), **filters)
    if not query and wanted == Search(limit=wanted.limit):
        raise click.UsageError("Give some words or a filter to search by.")
    if None not in (wanted.from_year, wanted.to_year) and filters["from_year"] > filters["to_year"]:
        raise click.UsageError("--from-year is after --to-year.")
    folder = options.settings_from({"out": out, "config": config}).out
    hits = run_until_stopped(embedded.search(folder, wanted, say))
    if as_json:
        print_json_lines(hits)
    elif hits:
        print_table(("Record", "Title", "Accession no.", "Type", "Years"), map(_row, hits))
    else:
        say("Nothing matches.")


def _row(hit: dict[str, Any]) -> tuple[object, ...]:
    first, last = hit.get("year_first", ""), hit.get("year_last", "")
    years = str(first) if first == last else f"{first}-{last}"
    return (
        "/".join(hit["id"].split("/")[-2:]),
        hit["title"],
        hit.get("accession_number"),
        ", ".join(hit["types"]),
        years,
    )
