"""`harvest show`."""

import json
import sys
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import plain, print_json_lines, say_if_there_is_no_store
from harvester.errors import HarvestError, SettingsError
from harvester.settings.record_names import parse_name
from transforms.linked_art.ids import record_path
from transforms.model import ENTITIES


@click.command(
    epilog=options.examples("harvest show object/7", "harvest show 7 --source")
)
@click.argument("name", metavar="ID")
@options.folder
@click.option("--source", is_flag=True, help="Print the museum's record instead.")
def show(name: str, source: bool, **flags: Any) -> None:
    """Print one document.

    ID is a path such as object/7, a bare object number, or a URI.
    """
    from harvester.snapshot.published import open_published
    from harvester.snapshot.source_records import source_records
    from harvester.snapshot.without_store import open_documents

    kind, source_id = _read_id(name)
    if source and kind not in ENTITIES:
        raise SettingsError(
            f"The museum has no {kind} records: we derive them. Leave out --source."
        )
    path = record_path(kind, source_id)
    out = options.settings_from(flags).out
    if not source:
        say_if_there_is_no_store(out)
    with open_published(out) if source else open_documents(out) as view:
        uri = view.base_uri + path
        doc = view.document(uri)
        if not doc and not view.was_deleted(uri):
            raise HarvestError(
                f"There is no {path} in this snapshot. "
                "`harvest search` finds records by name."
            )
        if doc and source:
            doc = next(source_records(view, [uri]), None)
    if not doc:
        raise HarvestError(f"{path} was removed.")
    if sys.stdout.isatty():
        for line in json.dumps(doc, indent=2, ensure_ascii=False).split("\n"):
            click.echo(plain(line))
    else:
        print_json_lines([doc])


def _read_id(name: str) -> tuple[str, str]:
    """The kind of document, and the museum's id for it."""
    parsed = parse_name(name)
    if not parsed:
        raise SettingsError(
            f"{name[:100]!r} is not an id. Write object/7, 7, or a document's URI."
        )
    return parsed
