"""What commands print. Data goes to stdout, everything else to stderr."""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from harvester.errors import SettingsError
from harvester.parsing.jsonl import json_line
from harvester.system.files import replacing

_OWN_FILES = ("store.sqlite", "search.sqlite", "links.sqlite", "harvest.lock")
_CONTROLS = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
)


def plain(value: object) -> str:
    """One line that cannot steer a terminal."""
    return _CONTROLS.sub(" ", "" if value is None else str(value))


def say(message: str) -> None:
    click.echo(plain(message), err=True)


def write(chunks: Iterable[bytes], file: Path | None = None) -> bool:
    """To the file, or to stdout if there is none or it is "-". True if it went to a file."""
    if file and str(file) != "-":
        _refuse_a_harvests_file(file)
        with replacing(file) as stream:
            stream.writelines(chunks)
        return True
    sys.stdout.buffer.writelines(chunks)
    sys.stdout.buffer.flush()
    return False


def _refuse_a_harvests_file(file: Path) -> None:
    target = Path(os.path.realpath(file))
    for place in (target, *target.parents):
        is_ours = place.name == "snapshots" or place.name.startswith(_OWN_FILES)
        if is_ours and (place.parent / "current").is_symlink():
            raise SettingsError(
                f"{file} is among the harvester's own files. Choose another name."
            )


def print_json_lines(values: Iterable[Any]) -> None:
    write(map(json_line, values))


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()
) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, header_style="bold", pad_edge=False)
    for heading in headings:
        table.add_column(
            heading, justify="right" if heading in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(
            *(Text(f"{cell:,}" if type(cell) is int else plain(cell)) for cell in row)
        )
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def out_flag(out: Path) -> str:
    return f"--out {shlex.quote(str(out))}"
