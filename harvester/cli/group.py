"""What all the commands share: how a failure ends, and how help lists them."""

import sys
from contextlib import suppress
from typing import Any

import click

from harvester.cli.output import say
from harvester.errors import HarvestError
from harvester.system.file_errors import file_error
from harvester.system.scratch import clear_abandoned_scratch
from harvester.system.unix import require_unix

# These never touch a harvest's folder.
_WORK_ON_WINDOWS = ("check", "convert")


class Commands(click.Group):
    """An expected failure ends in its message and exit code, never in a traceback."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._sections: dict[str, tuple[click.Command, ...]] = {}

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # Click ends quietly when a reader such as `head` has had enough.
            raise
        except OSError as error:
            # What could not be written would otherwise be tried again at exit.
            with suppress(OSError):
                sys.stdout.close()
            failure: HarvestError = file_error(error, "the output")
        except HarvestError as error:
            failure = error
        say(f"Error: {failure}")
        sys.exit(failure.exit_code)

    def add_section(self, purpose: str, *commands: click.Command) -> None:
        self._sections[purpose] = commands
        for command in commands:
            if command.name not in _WORK_ON_WINDOWS:
                _keep_to_unix(command)
            self.add_command(command)

    def format_commands(
        self, ctx: click.Context, formatter: click.HelpFormatter
    ) -> None:
        width = max(map(len, self.commands))
        for purpose, commands in self._sections.items():
            rows = [
                (f"{command.name:{width}}", command.get_short_help_str(100))
                for command in commands
            ]
            with formatter.section(f"{purpose} commands"):
                formatter.write_dl(rows)


def _keep_to_unix(command: click.Command) -> None:
    """It refuses only once its options are read, so its --help works anywhere."""
    run = command.callback
    assert run

    def run_on_unix(**flags: Any) -> Any:
        require_unix(f"harvest {command.name}")
        clear_abandoned_scratch()
        return run(**flags)

    command.callback = run_on_unix
