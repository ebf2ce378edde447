"""`harvest` and `harvest rebuild`."""

import sys
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import print_json_lines, say
from harvester.errors import HarvestError, SettingsError
from harvester.settings import Settings
from harvester.summary import Summary
from harvester.system.files import file_error
from harvester.version import VERSION


class _Commands(click.Group):
    """Expected failures end in their message and exit code, never a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except OSError as error:
                # What could not be written would otherwise be tried again, noisily, at exit.
                with suppress(OSError):
                    sys.stdout.close()
                raise file_error(error, "the output") from None
        except HarvestError as error:
            say(f"Error: {error}")
            ctx.exit(error.exit_code)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="[COMMAND]",
    epilog=options.examples("harvest demo", "harvest --out /srv/nma", "harvest --since 2024-01-01 --only object,party"),
)
@options.folder
@click.option("--since", metavar="DATE", help="Only what changed on or after DATE: 2024-01-01, 2024, yesterday, 7d.")
@options.switch("--full", "Read everything again.")
@click.option("--only", metavar="ENTITIES", help="Some of object,narrative,party,place,collection,media.")
@options.api
@click.option("--concurrency", metavar="N", help="Requests in flight.  [default: 4]")
@options.switch("--allow-deletes", "Apply a removal that the guard held.")
@options.switch("--strict", "Exit 3 if any record is in quarantine.")
@options.compress
@options.mapping
@click.option("--metrics-file", metavar="FILE", help="Write Prometheus metrics here after each run.")
@click.option("--heartbeat-url", metavar="URL", help="Ping URL after a good run, and URL/fail after any other.")
@options.as_json
@click.version_option(VERSION, prog_name="nma-harvester")
@click.pass_context
def harvest(ctx: click.Context, /, as_json: bool, **flags: Any) -> None:
    """Bring a Linked Art copy of the National Museum of Australia's collection up to date.

    The first run reads everything; later ones read what changed. A run that is stopped carries on when you
    give the same command. An API key is optional, and comes from NMA_API_KEY or NMA_API_KEY_FILE.

    Exit codes: 0 published and current; 1 failed, and the next run resumes; 2 wrong usage or settings;
    3 published, but something needs a person.
    """
    if not ctx.invoked_subcommand:
        ctx.exit(run_and_report(options.settings_from(flags), as_json).exit_code)
    ctx.obj = {key: value for key, value in flags.items() if value is not None}
    if misplaced := (ctx.obj.keys() - {"out", "config"}) | ({"json"} if as_json else set()):
        flag = "--" + min(misplaced).replace("_", "-")
        raise SettingsError(f"{flag} stands before `{ctx.invoked_subcommand}`. A command's options go after its name.")


@click.command(epilog=options.examples("harvest rebuild --base-uri https://example.org/nma/"))
@options.folder
@options.compress
@options.mapping
@options.as_json
def rebuild(as_json: bool, **flags: Any) -> None:
    """Map the stored records again, with no request."""
    sys.exit(run_and_report(options.settings_from(flags), as_json, rebuild=True).exit_code)


def run_and_report(settings: Settings, as_json: bool, rebuild: bool = False) -> Summary:
    from harvester.cli.running import reporting, run_until_stopped
    from harvester.run.run import Run
    from harvester.system.logs import log

    with reporting() as progress:
        run = Run(settings, rebuild, progress)
        summary = run.summary
        try:
            run_until_stopped(run.execute())
        except HarvestError as error:
            summary.fail(error)
        if not sys.stderr.isatty():
            level = log.error if summary.error else log.warning if summary.attention else log.info
            level("run_failed" if summary.error else "run_finished", **asdict(summary))
    if sys.stderr.isatty():
        _describe(summary, settings)
    if as_json:
        print_json_lines([asdict(summary)])
    return summary


def _describe(summary: Summary, settings: Settings) -> None:
    if summary.error:
        say(f"Error: {summary.error}")
    else:
        say(f"Run {summary.run} published {summary.documents:,} documents to {settings.out / 'current'}.")
        say(
            f"{summary.created:,} new, {summary.updated:,} changed, {summary.deleted:,} removed. "
            f"{summary.requests:,} requests in {summary.seconds:,.1f} s."
        )
    for message in summary.warnings:
        say(f"Note: {message}")
    for message in summary.attention:
        say(f"Needs attention: {message}")
