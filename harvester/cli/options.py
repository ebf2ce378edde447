"""Options that several commands share.

Values stay text here: `settings` parses them, wherever they come from.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from harvester.settings import Settings, load_settings, values

F = TypeVar("F", bound=Callable[..., Any])

DEFAULT_NAME = "[default: nma, nma-demo or nma-internal]"


class LocalPath(click.Path):
    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Any:
        try:
            values.refuse_a_url(value)
        except ValueError as error:
            self.fail(f"{error}.", param, ctx)
        return super().convert(value, param, ctx)


def examples(*lines: str) -> str:
    heading = "Examples:" if len(lines) > 1 else "Example:"
    # The backspace tells click not to reflow what follows.
    return "\n  ".join([f"\b\n{heading}", *lines])


def switch(name: str, text: str) -> Callable[[F], F]:
    """A flag that is None when absent, so that it does not override other settings."""
    return click.option(name, is_flag=True, default=None, help=text)


def option_group(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


config = click.option(
    "--config",
    metavar="FILE",
    help="TOML settings. Flags beat HARVEST_* variables, which beat it.",
)
folder = option_group(
    click.option("--out", metavar="DIR", help="The output folder.  [default: ./data]"),
    config,
)
api = option_group(
    click.option(
        "--api-url", metavar="URL", help="[default: https://data.nma.gov.au/]"
    ),
    click.option(
        "--rate",
        metavar="RATE",
        help="Such as 60/min or 5/s.  [default: 60/min, or 5/s with a key]",
    ),
    switch("--allow-internal", "Accept restricted records, which a staff key returns."),
)
part_of = click.option(
    "--part-of",
    metavar="one|list",
    help="An object's part_of: one suits the schemas, list suits Yale's LUX. "
    "An output folder remembers it.  [default: one]",
)
mapping = option_group(
    click.option(
        "--base-uri",
        metavar="URI",
        help="The prefix of document ids. An output folder remembers it.  "
        "[default: the museum's]",
    ),
    part_of,
    click.option(
        "--rules",
        metavar="FILE",
        help="TOML with more role rules and AAT alignments. "
        "An output folder remembers it.",
    ),
    click.option(
        "--alignments",
        metavar="FILE",
        help="CSV of links to authorities, as `harvest terms` writes it. "
        "An output folder remembers it.",
    ),
    switch(
        "--restricted-image-urls",
        "Include the file URLs of images that have no open licence.",
    ),
)
exclude = click.option(
    "--exclude",
    metavar="FILE",
    help="Records to keep out of all that is published, one on each line, such as "
    "party/9. An output folder remembers it, until you give none.",
)
bucket = click.option(
    "--bucket",
    metavar="URL",
    help="Keep the harvest here, as in s3://nma/data, and only work in --out.",
)
compress = click.option(
    "--compress",
    metavar="none|gzip",
    help="How to write the files. An output folder remembers it.",
)
filters = option_group(
    click.option(
        "--kind",
        metavar="KIND",
        multiple=True,
        help="Only this kind of record, such as object. You can repeat it.",
    ),
    click.option(
        "--having",
        metavar="FACET:VALUE",
        multiple=True,
        help="Only objects with this whole facet value, such as type:Photographs.",
    ),
    click.option(
        "--has-image/--no-image",
        default=None,
        help="Only records with, or without, an image URL.",
    ),
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON on stdout.")


def output_file(default: str | None, text: str) -> Callable[[F], F]:
    path = LocalPath(dir_okay=False, allow_dash=True, path_type=Path)
    return click.option(
        "--file",
        "--output",
        "-o",
        type=path,
        default=default,
        show_default=bool(default),
        help=text,
    )


def settings_from(flags: dict[str, Any]) -> Settings:
    """Also takes --out and --config from before the subcommand's name."""
    given = {key: value for key, value in flags.items() if value is not None}
    return load_settings((click.get_current_context().obj or {}) | given)
