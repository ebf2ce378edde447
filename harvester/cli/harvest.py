"""`harvest`."""

from typing import Any

import click

from harvester.cli import options
from harvester.cli.group import Commands
from harvester.cli.run_summary import run_and_report
from harvester.errors import SettingsError
from harvester.system.unix import require_unix
from harvester.version import VERSION


@click.group(
    cls=Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    subcommand_metavar="[COMMAND]",
    epilog=options.examples(
        "harvest demo",
        "harvest --out /srv/nma",
        "harvest --since 2024-01-01 --only object,party",
    ),
)
@options.folder
@options.bucket
@click.option(
    "--since",
    metavar="DATE",
    help="Only what changed on or after DATE: 2024-01-01, 2024, yesterday, 7d.",
)
@options.switch("--full", "Read everything again.")
@click.option(
    "--only",
    metavar="ENTITIES",
    help="Some of object,narrative,party,place,collection,media.",
)
@options.api
@click.option("--concurrency", metavar="N", help="Requests in flight.  [default: 4]")
@options.switch("--allow-deletes", "Apply a large removal that was held back.")
@options.switch("--strict", "Exit 3 if any record could not be read.")
@options.compress
@options.mapping
@options.exclude
@click.option(
    "--metrics-file",
    metavar="FILE",
    help="Write Prometheus metrics here after each run.",
)
@click.option(
    "--heartbeat-url",
    metavar="URL",
    help="Ping URL after a good run, and URL/fail after any other.",
)
@options.as_json
@click.version_option(VERSION, prog_name="nma-harvester")
@click.pass_context
def harvest(ctx: click.Context, /, as_json: bool, **flags: Any) -> None:
    """Bring a Linked Art copy of the National Museum of Australia's collection up to
    date.

    The first run reads everything; later ones read what changed. A run that is stopped
    carries on when you give the same command. An API key is optional, and comes from
    NMA_API_KEY or NMA_API_KEY_FILE.

    Exit codes: 0 published and current; 1 failed, and the next run resumes; 2 wrong
    usage or settings; 3 published all that it knows, but something needs a person.
    """
    if not ctx.invoked_subcommand:
        require_unix("harvest")
        summary = run_and_report(options.settings_from(flags), as_json)
        ctx.exit(summary.exit_code)
    # Only --out and --config may stand before a subcommand, which finds them here.
    ctx.obj = {key: value for key, value in flags.items() if value is not None}
    misplaced = ctx.obj.keys() - {"out", "config"}
    if as_json:
        misplaced.add("json")
    if misplaced:
        flag = "--" + min(misplaced).replace("_", "-")
        raise SettingsError(
            f"{flag} stands before `{ctx.invoked_subcommand}`. "
            "A command's options go after its name."
        )
