"""The words and filters that `search` and `export` both take."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any

import click

from harvester.cli.options import F, option_group
from transforms.views.search import KINDS

FILTERS = (
    "kind",
    "type",
    "material",
    "place",
    "maker",
    "from_year",
    "to_year",
    "has_image",
    "commercial_image",
    "having",
)
# As in `query.py`, which is not imported until a command searches.
MATCHES = ("all", "best")
SORTS = ("relevance", "title", "oldest", "newest")
_LOOKS_LIKE_AN_OPTION = re.compile(r"-[a-z]|--[a-z][a-z-]*")


def _words(flag: str, text: str) -> Any:
    return click.option(flag, metavar="WORDS", help=text)


def _year(*flags: str, text: str) -> Any:
    return click.option(*flags, metavar="YEAR", type=click.IntRange(0, 9999), help=text)


words_and_filters = option_group(
    click.argument("query", nargs=-1, type=click.UNPROCESSED),
    click.option("--kind", type=click.Choice(KINDS), help="Only this kind of record."),
    _words("--type", "Only objects whose type has these words."),
    _words("--material", "Only objects whose material has these words."),
    _words("--place", "Only records with these words in a place name."),
    _words("--maker", "Only objects with these words in a maker's name."),
    _year("--from-year", "--from", text="Only objects dated in or after this year."),
    _year("--to-year", "--to", text="Only objects dated in or before this year."),
    click.option(
        "--has-image/--no-image",
        default=None,
        help="Only records with, or without, an image URL.",
    ),
    click.option(
        "--commercial-image",
        is_flag=True,
        help="Only records with an image that may be used commercially.",
    ),
    click.option(
        "--having",
        metavar="FACET:VALUE",
        multiple=True,
        help="Only objects with this whole facet value.",
    ),
)


def match_and_sort(default_match: str) -> Callable[[F], F]:
    """`match` is None unless it is given. `default_match` is only for the help."""
    return option_group(
        click.option(
            "--match",
            type=click.Choice(MATCHES),
            help="all: only records with every word. best: those, and then the "
            f"closest others.  [default: {default_match}]",
        ),
        click.option(
            "--sort",
            type=click.Choice(SORTS),
            default="relevance",
            show_default=True,
            help="The order of the results.",
        ),
    )


class TakesAnyText(click.Command):
    """A query may begin with a hyphen. What looks just like an option is a slip."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        takes_value = self._flags(ctx)
        remaining = iter(args)
        safe: list[str] = []
        for word in remaining:
            name = word.partition("=")[0]
            is_short_flag_with_path = word[:2] in takes_value and re.search(
                "[./]", word
            )
            if word == "--":
                safe += [word, *remaining]
            elif takes_value.get(word):
                safe += [word, *islice(remaining, 1)]
            elif name in takes_value or is_short_flag_with_path:
                safe.append(word)
            elif _LOOKS_LIKE_AN_OPTION.fullmatch(name):
                advice = "To search for it, put -- before the query."
                raise click.UsageError(f"No such option: {name}. {advice}", ctx)
            elif word.startswith("-"):
                # Click would read -hat as -h, and -old as -o with a file.
                safe.append(f" {word}")
            else:
                safe.append(word)
        return super().parse_args(ctx, safe)

    def _flags(self, ctx: click.Context) -> dict[str, bool]:
        """Each flag, and whether it takes a value."""
        flags = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option):
                for flag in (*param.opts, *param.secondary_opts):
                    flags[flag] = not param.is_flag
        return flags
