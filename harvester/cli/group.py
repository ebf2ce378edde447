"""What all the commands share: how a failure ends, and how help lists them."""

import sys
from contextlib import suppress
from typing import Any

import click

from harvester.cli.output import say
from harvester.errors import HarvestError
from harvester.system.files import file_error


class Commands(click.Group):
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

    def format_commands(
        self, ctx: click.Context, formatter: click.HelpFormatter
    ) -> None:
        width = max(map(len, self.commands))
        for purpose, commands in self._sections.items():
            with formatter.section(f"{purpose} commands"):
                formatter.write_dl(
                    [
                        (f"{each.name:{width}}", each.get_short_help_str(100))
                        for each in commands
                    ]
                )
