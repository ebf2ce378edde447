"""`harvest convert`."""

import sys
from collections import Counter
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
    type=click.Path(exists=True, dir_okay=False, allow_dash=True),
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
    help="For files with no byte-order mark.  [default: UTF-8, else Windows-1252]",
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

    Reads JSON Lines, a JSON array, one record, API pages or a TinyDB file, gzipped or not, from FILE or stdin.
    It needs no store and no network. Exits 3 if some records were bad, and 1 if all were.
    """
    from harvester.mapping.converting import options_for

    if encoding:
        try:
            "{}".encode(encoding)
        except (LookupError, UnicodeError):
            raise SettingsError(
                f"--encoding: {encoding!r} is not a text encoding such as cp1252 or utf-8."
            ) from None
    if not files and sys.stdin.isatty():
        raise SettingsError("Name a file to convert, or pipe records in.")
    converter = _Converter(
        options_for(options.settings_from(flags), say), entity, encoding, findings
    )
    for name in files or ("-",):
        with click.open_file(name, "rb") as stream:
            converter.convert("stdin" if name == "-" else name, stream)
    good, bad = converter.tally["good"], converter.tally["bad"]
    if bad:
        say(f"Converted {good:,} records, and could not convert {bad:,}.")
        sys.exit(NEEDS_ATTENTION if good else 1)
    if not good:
        say("There were no records to convert.")


class _Converter:
    def __init__(
        self, mapping: Options, entity: str | None, encoding: str | None, findings: bool
    ) -> None:
        self._mapping, self._entity, self._encoding, self._findings = (
            mapping,
            entity,
            encoding,
            findings,
        )
        self._shared: set[str] = set()
        self.tally: Counter[str] = Counter()

    def convert(self, name: str, stream: Any) -> None:
        from harvester.mapping.converting import convert_record
        from harvester.parsing.saved_records import read_records

        def warn() -> None:
            say(
                f"{name}: not UTF-8, so read as Windows-1252. If accents look wrong, pass --encoding."
            )

        for line, record, problem in read_records(stream, self._encoding, warn):
            try:
                if problem:
                    raise RecordRejected(problem)
                mapped = convert_record(record, self._mapping, self._entity)
            except RecordRejected as error:
                say(f"{name}:{line}: {error}")
                self.tally["bad"] += 1
                continue
            self.tally["good"] += 1
            print_json_lines(mapped.documents(without=self._shared))
            self._shared.update(mapped.shared)
            for finding in mapped.findings if self._findings else ():
                say(
                    f"{name}:{line}: {finding.code} in {finding.field}: {finding.value}"
                )
