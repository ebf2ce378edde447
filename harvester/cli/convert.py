"""`harvest convert`."""

import sys
from dataclasses import dataclass, field
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from harvester.errors import NEEDS_ATTENTION, SettingsError
from transforms.model import ENTITIES, RecordRejected
from transforms.rules import Options


@click.command(
    epilog=options.examples(
        "harvest convert nma_object_db.json > objects.jsonl",
        "harvest convert < page.json",
    )
)
@click.argument(
    "files",
    nargs=-1,
    metavar="[FILE]...",
    type=options.LocalPath(exists=True, dir_okay=False, allow_dash=True),
)
@options.mapping
@click.option(
    "--entity",
    type=click.Choice(ENTITIES),
    help="What the records are, if they have no type.",
)
@click.option(
    "--encoding",
    metavar="NAME",
    help="For files with no byte-order mark.  [default: UTF-8]",
)
@click.option(
    "--findings", is_flag=True, help="List what is odd in each record, on stderr."
)
@options.config
def convert(
    files: tuple[str, ...],
    entity: str | None,
    encoding: str | None,
    findings: bool,
    **flags: Any,
) -> None:
    """Print the documents for saved records, one a line.

    Reads JSON Lines, a JSON array, one record, API pages or a TinyDB file, gzipped or
    not, from FILE or stdin. It needs no store and no network. Exits 3 if some records
    were bad, and 1 if all were.
    """
    from harvester.mapping.converting import options_for

    if encoding:
        _check_encoding(encoding)
    if not files and sys.stdin.isatty():
        raise SettingsError("Name a file to convert, or pipe records in.")
    mapping = options_for(options.settings_from(flags), say)
    converter = _Converter(mapping, entity, encoding, lists_findings=findings)
    for name in files or ("-",):
        with click.open_file(name, "rb") as stream:
            converter.convert_file("stdin" if name == "-" else name, stream)
    if converter.bad:
        say(
            f"Converted {converter.good:,} records, "
            f"and could not convert {converter.bad:,}."
        )
        sys.exit(NEEDS_ATTENTION if converter.good else 1)
    if not converter.good:
        say("There were no records to convert.")


def _check_encoding(encoding: str) -> None:
    try:
        "{}".encode(encoding)
    except (LookupError, UnicodeError):
        raise SettingsError(
            f"--encoding: {encoding!r} is not a text encoding such as cp1252 or utf-8."
        ) from None


@dataclass
class _Converter:
    mapping: Options
    entity: str | None
    encoding: str | None
    lists_findings: bool
    good: int = 0
    bad: int = 0
    printed_shared_ids: set[str] = field(default_factory=set)

    def convert_file(self, name: str, stream: Any) -> None:
        from harvester.parsing.saved_records import read_records
        from transforms.record import is_empty

        for found in read_records(stream, self.encoding):
            where = name + found.where
            if found.problem:
                self._reject(where, found.problem)
            elif not is_empty(found.record):
                self._convert(where, found.record)

    def _convert(self, where: str, record: Any) -> None:
        from harvester.mapping.converting import convert_record

        try:
            mapped = convert_record(record, self.mapping, self.entity)
        except RecordRejected as error:
            self._reject(where, str(error))
            return
        self.good += 1
        print_json_lines(mapped.documents(without=self.printed_shared_ids))
        self.printed_shared_ids.update(mapped.shared)
        if self.lists_findings:
            for finding in mapped.findings:
                say(f"{where}: {finding.code} in {finding.field}: {finding.value}")

    def _reject(self, where: str, reason: str) -> None:
        self.bad += 1
        say(f"{where}: {reason}")
