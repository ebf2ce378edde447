"""What commands print. Data goes to stdout, everything else to stderr."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click
import orjson

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(value: object) -> str:
    """One line that cannot steer a terminal."""
    return _CONTROLS.sub(" ", "" if value is None else str(value))


def say(message: str) -> None:
    click.echo(plain(message), err=True)


def print_json_lines(values: Iterable[Any]) -> None:
    sys.stdout.buffer.writelines(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE) for value in values)
    sys.stdout.buffer.flush()


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, header_style="bold", pad_edge=False)
    for heading in headings:
        table.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(f"{cell:,}" if type(cell) is int else plain(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def out_flag(out: Path) -> str:
    return f"--out {shlex.quote(str(out))}"
