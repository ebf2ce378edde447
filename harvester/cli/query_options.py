"""The words and filters that `search` and `export` both take."""

import re
from itertools import takewhile

import click

from harvester.cli.options import together
from transforms.views.search import KINDS

_YEAR = click.IntRange(0, 9999)
FILTERS = (
    "kind",
    "type",
    "material",
    "place",
    "from_year",
    "to_year",
    "has_image",
    "having",
)

words_and_filters = together(
    click.argument("query", nargs=-1, type=click.UNPROCESSED),
    click.option("--kind", type=click.Choice(KINDS), help="Only this kind of record."),
    click.option(
        "--type", metavar="WORDS", help="Only objects whose type has these words."
    ),
    click.option(
        "--material",
        metavar="WORDS",
        help="Only objects whose material has these words.",
    ),
    click.option(
        "--place",
        metavar="WORDS",
        help="Only records with these words in a place name.",
    ),
    click.option(
        "--from-year",
        "--from",
        metavar="YEAR",
        type=_YEAR,
        help="Only objects dated in or after this year.",
    ),
    click.option(
        "--to-year",
        "--to",
        metavar="YEAR",
        type=_YEAR,
        help="Only objects dated in or before this year.",
    ),
    click.option(
        "--has-image/--no-image",
        default=None,
        help="Only records with, or without, an image URL.",
    ),
    click.option(
        "--having",
        metavar="FACET:VALUE",
        multiple=True,
        help="Only objects with this whole facet value.",
    ),
)


class TakesAnyText(click.Command):
    """A query may begin with a hyphen, but what looks just like an option is more likely a slip."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [
            param for param in self.get_params(ctx) if isinstance(param, click.Option)
        ]
        known = {
            name: option
            for option in options
            for name in (*option.opts, *option.secondary_opts)
        }
        args, is_value = list(args), False
        for place, word in enumerate(takewhile(lambda word: word != "--", args)):
            name = word.partition("=")[0]
            is_short_with_path = word[:2] in known and re.search(r"[./]", word)
            if is_value or name in known or is_short_with_path:
                is_value = not is_value and word in known and not known[word].is_flag
            elif re.fullmatch(r"-[a-z]|--[a-z][a-z-]*", name):
                raise click.UsageError(
                    f"No such option: {name}. To search for it, put -- before the query.",
                    ctx,
                )
            elif word.startswith("-"):
                # Click would read -hat as -h, and -old as -o with a file.
                args[place] = f" {word}"
        return super().parse_args(ctx, args)
