"""`harvest show`."""

import json
import sys
from typing import Any
from urllib.parse import unquote

import click

from harvester.cli import options
from harvester.cli.output import plain, print_json_lines
from harvester.errors import HarvestError, SettingsError
from transforms.linked_art.ids import record_path
from transforms.model import DERIVED_KINDS, ENTITIES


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

    kind, source_id = _read_id(name)
    if source and kind not in ENTITIES:
        raise SettingsError(
            f"The museum has no {kind} records: we derive them. Leave out --source."
        )
    path = record_path(kind, source_id)
    with open_published(options.settings_from(flags).out) as view:
        doc = view.document(view.base_uri + path)
        if doc and source:
            doc = view.source_record(kind, source_id)
        elif not doc and not view.was_deleted(view.base_uri + path):
            raise HarvestError(
                f"There is no {path} in this snapshot. `harvest search` finds records by name."
            )
    if not doc:
        raise HarvestError(f"{path} was removed.")
    if sys.stdout.isatty():
        click.echo(
            "\n".join(
                map(plain, json.dumps(doc, indent=2, ensure_ascii=False).split("\n"))
            )
        )
    else:
        print_json_lines([doc])


def _read_id(name: str) -> tuple[str, str]:
    text = name.strip().encode(errors="replace").decode()
    *folders, last = (
        (text.partition("#")[0].partition("?")[0] if "://" in text else text)
        .rstrip("/")
        .split("/")
    )
    # The museum's web pages are under EMU.EMUIRN.
    kind = (
        "object" if not folders or folders[-1] == "EMU.EMUIRN" else folders[-1].lower()
    )
    if not last or kind not in ENTITIES + DERIVED_KINDS:
        raise SettingsError(
            f"{name[:100]!r} is not an id. Write object/7, 7, or a document's URI."
        )
    return kind, unquote(last)
