"""`harvest`."""

import sys
from contextlib import suppress
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import say
from harvester.cli.run_summary import run_and_report
from harvester.errors import HarvestError, SettingsError
from harvester.system.files import file_error
from harvester.version import VERSION


class _Commands(click.Group):
    """Expected failures end in their message and exit code, never a traceback. Help lists commands by purpose."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._sections: dict[str, tuple[click.Command, ...]] = {}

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

    def add_section(self, purpose: str, *commands: click.Command) -> None:
        self._sections[purpose] = commands
        for command in commands:
            self.add_command(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for purpose, commands in self._sections.items():
            with formatter.section(f"{purpose} commands"):
                formatter.write_dl([(f"{each.name:{width}}", each.get_short_help_str(100)) for each in commands])


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    subcommand_metavar="[COMMAND]",
    epilog=options.examples("harvest demo", "harvest --out /srv/nma", "harvest --since 2024-01-01 --only object,party"),
)
@options.folder
@click.option("--since", metavar="DATE", help="Only what changed on or after DATE: 2024-01-01, 2024, yesterday, 7d.")
@options.switch("--full", "Read everything again.")
@click.option("--only", metavar="ENTITIES", help="Some of object,narrative,party,place,collection,media.")
@options.api
@click.option("--concurrency", metavar="N", help="Requests in flight.  [default: 4]")
@options.switch("--allow-deletes", "Apply a large removal that was held back.")
@options.switch("--strict", "Exit 3 if any record could not be read.")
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
