"""`harvest demo`."""

import os
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import click

from harvester.cli import options
from harvester.cli.output import out_flag
from harvester.cli.run_summary import run_and_report
from harvester.errors import HarvestError
from harvester.settings.loading import parse_settings
from transforms.linked_art.ids import name_of

_NEXT_STEPS = """
Try next:
  {harvest} search bark --facets {out}
  {harvest} status {out}
  {harvest} report {out}

For the real collection:
  {harvest} check
  {harvest}

To browse the demo, open http://127.0.0.1:8000/ after:
  {harvest} serve {out}"""


@click.command(
    epilog=options.examples(
        "harvest demo", "harvest demo --objects 20000 --out /tmp/big-demo"
    )
)
@click.option("--out", metavar="DIR", help="The output folder.  [default: ./demo-data]")
@click.option(
    "--records",
    metavar="DIR",
    type=options.LocalPath(exists=True, file_okay=False, path_type=Path),
    help="Serve the records saved in this folder, not made-up ones.",
)
@click.option(
    "--objects",
    type=click.IntRange(1, 1_000_000),
    default=1000,
    show_default=True,
    help="How many to make up.",
)
@click.option(
    "--seed",
    default=1,
    show_default=True,
    help="The same seed makes up the same records.",
)
@click.option(
    "--base-uri",
    metavar="URI",
    help="The prefix of ids.  [default: https://demo.example/ if made up]",
)
@options.compress
@options.part_of
@options.as_json
@click.pass_obj
def demo(
    before: dict[str, Any],
    /,
    records: Path | None,
    objects: int,
    seed: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Harvest a made-up museum, offline, in a few seconds.

    It starts an imitation of the API on 127.0.0.1 and runs the real crawler against it.
    Variables and settings files are ignored, so it cannot touch a real harvest or its
    indexes.
    """
    from harvester.replica.background import in_background
    from harvester.replica.catalogue import Catalogue
    from harvester.replica.folder import load_folder
    from harvester.replica.made_up import MadeUpMuseum
    from harvester.replica.server import PUBLIC_KEY, Replica
    from harvester.snapshot.notices import DEMO_NOTICES

    flags["out"] = flags["out"] or before.get("out", "demo-data")
    flags |= {"rate": "unlimited", "full": True, "allow_deletes": True}
    settings = parse_settings(flags)
    if records:
        origin = "folder"
        catalogue = load_folder(records)
    else:
        origin = "made-up"
        catalogue = Catalogue(MadeUpMuseum(objects, seed).records())
    _warn_of_replacing(settings.out, catalogue.live_ids("object"))
    with in_background(Replica(catalogue)) as replica:
        settings = replace(
            settings, api_url=replica.url, api_key=PUBLIC_KEY, demo=origin
        )
        summary = run_and_report(settings, as_json)
    if not summary.error and not as_json:
        click.echo(DEMO_NOTICES[origin])
        click.echo(
            f"{summary.documents:,} documents are in {settings.out / 'current'}."
        )
        _suggest_next_steps(settings.out)
    sys.exit(summary.exit_code)


def _suggest_next_steps(out: Path) -> None:
    # scripts/harvest says how it was called, since `harvest` is then not on the PATH.
    command = os.environ.get("NMA_HARVESTER_COMMAND", "harvest")
    click.echo(_NEXT_STEPS.format(harvest=command, out=out_flag(out)))


def _warn_of_replacing(out: Path, object_ids: list[str]) -> None:
    from harvester.cli.progress import reporting
    from harvester.snapshot.published import open_published
    from harvester.system.logs import log

    # The run itself reports a folder that cannot be read, or that holds a real harvest.
    with suppress(HarvestError), open_published(out) as view, reporting():
        held = {unquote(name_of(uri)) for uri in view.ids("object")}
        if view.notices.is_demo and held != set(object_ids):
            log.warning(
                "replacing_demo",
                message=f"{out} holds other demo data, with {len(held):,} objects. "
                "It will be replaced.",
            )
