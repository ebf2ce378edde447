"""What commands print. Data goes to stdout, everything else to stderr."""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from stat import S_ISREG
from typing import Any, BinaryIO

import click

from harvester.cli import terminal
from harvester.errors import SettingsError
from harvester.export.side_files import refuse_a_database_in_use
from harvester.parsing.jsonl import json_line
from harvester.system.file_errors import LOCK_NAME
from harvester.system.files import replacing

_OWN_FILES = (
    "store.sqlite",
    "search.sqlite",
    "links.sqlite",
    "meaning.sqlite",
    LOCK_NAME,
)
_OWNER_ONLY = 0o600
_CONTROLS = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
)


def plain(value: object) -> str:
    """One line that cannot steer a terminal."""
    return _CONTROLS.sub(" ", "" if value is None else str(value))


def say(message: str) -> None:
    click.echo(plain(message), err=True)


def say_if_there_is_no_store(out: Path) -> None:
    from harvester.snapshot.without_store import has_only_a_snapshot

    if has_only_a_snapshot(out):
        say(f"Note: {out} has no store, so this reads the snapshot alone.")


def is_stdout(file: Path | None) -> bool:
    return file is None or str(file) == "-"


def is_terminal(file: Path | None) -> bool:
    if file is None or is_stdout(file):
        return sys.stdout.isatty()
    if not file.is_char_device():
        return False
    descriptor = os.open(file, os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        return os.isatty(descriptor)
    finally:
        os.close(descriptor)


def is_private(out: Path) -> bool:
    """Whether what is made from the folder must be closed to other users."""
    from harvester.snapshot.without_store import open_documents

    with open_documents(out) as view:
        return view.notices.is_restricted


def write(
    chunks: Iterable[bytes], file: Path | None = None, private: bool = False
) -> None:
    if file is None or is_stdout(file):
        _write_to(sys.stdout.buffer, chunks)
        return
    check_replaceable(file)
    # A program may open the database during a long export.
    with replacing(file, last_check=lambda: refuse_a_database_in_use(file)) as stream:
        if private and S_ISREG(os.fstat(stream.fileno()).st_mode):
            os.fchmod(stream.fileno(), _OWNER_ONLY)
        _write_to(stream, chunks)


def _write_to(stream: BinaryIO, chunks: Iterable[bytes]) -> None:
    if stream.isatty():
        chunks = terminal.escaped(chunks)
    stream.writelines(chunks)
    stream.flush()


def check_replaceable(file: Path) -> None:
    _refuse_a_harvests_file(file)
    refuse_a_database_in_use(file)


def _refuse_a_harvests_file(file: Path) -> None:
    target = Path(os.path.realpath(file))
    for path in (target, *target.parents):
        is_a_snapshot = path.name in ("snapshots", "current")
        has_our_name = is_a_snapshot or path.name.startswith(_OWN_FILES)
        # In a copy of a harvest, `current` may be a real folder.
        current = path.parent / "current"
        is_in_a_harvest = current.is_symlink() or (current / "manifest.json").exists()
        if has_our_name and is_in_a_harvest:
            raise SettingsError(
                f"{file} is among the harvester's own files. Choose another name."
            )


def print_json_lines(values: Iterable[Any]) -> None:
    write(map(json_line, values))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, header_style="bold", pad_edge=False)
    for column, heading in enumerate(headings):
        has_numbers = any(type(row[column]) is int for row in rows)
        table.add_column(
            heading, justify="right" if has_numbers else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def _cell(value: object) -> str:
    return f"{value:,}" if type(value) is int else plain(value)


def out_flag(out: Path) -> str:
    return f"--out {shlex.quote(str(out))}"
