"""`harvest check`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from harvester.cli import options
from harvester.cli.destination import refuse_a_users_file
from harvester.cli.output import check_replaceable, plain, print_json_lines, say, write
from harvester.parsing.jsonl import json_line
from harvester.settings import with_key
from harvester.system.unix import IS_UNIX

if TYPE_CHECKING:
    from harvester.nma.captures import Captures


@click.command(
    epilog=options.examples("harvest check", "harvest check --save exchanges.jsonl")
)
@options.api
@options.folder
@click.option(
    "--save",
    metavar="FILE",
    type=options.LocalPath(dir_okay=False, path_type=Path),
    help="Write each request and its answer to FILE, with no key or cookie.",
)
@options.as_json
def check(as_json: bool, save: Path | None, **flags: Any) -> None:
    """Try our assumptions on the API, in at most 20 requests.

    No record is stored. Exits 1 if any check fails.
    """
    from harvester.nma.captures import Captures
    from harvester.nma.check import Check, run_checks
    from harvester.system.stopping import run_until_stopped

    settings = with_key(options.settings_from(flags))
    if save:
        refuse_a_users_file(save, "exchanges")
        check_replaceable(save)
    captures = Captures(settings)
    results: list[Check] = []

    async def run() -> None:
        async for result in run_checks(settings, captures):
            results.append(result)
            if not as_json:
                verdict = _verdict(result.passed, result.warning)
                click.echo(f"{verdict}  {result.name:<17} {plain(result.detail)}")

    run_until_stopped(run())
    passed = all(result.passed for result in results)
    if as_json:
        checks = [result._asdict() for result in results]
        print_json_lines([{"passed": passed, "checks": checks}])
    _save_or_suggest(captures, save, passed)
    sys.exit(0 if passed else 1)


def _verdict(passed: bool, warning: bool) -> str:
    if warning:
        return "warn"
    return "pass" if passed else "FAIL"


def _save_or_suggest(captures: "Captures", file: Path | None, passed: bool) -> None:
    if captures.has_restricted_records:
        if file:
            say(
                f"{file} was not written, because this key sees restricted records. "
                "Run the check with a public key or none."
            )
    elif file:
        lines = map(json_line, captures.lines())
        if IS_UNIX:
            write(lines, file)
        else:
            file.write_bytes(b"".join(lines))
        advice = "" if passed else " Attach it to a bug report."
        say(f"The requests and their answers are in {file}.{advice}")
    elif not passed:
        say(
            "To tell us of this, run `harvest check --save exchanges.jsonl`, "
            "and attach that file to a bug report."
        )
