"""`harvest check`."""

import sys
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import plain, print_json_lines
from harvester.settings import with_key


@click.command(epilog=options.examples("harvest check"))
@options.api
@options.folder
@options.as_json
def check(as_json: bool, **flags: Any) -> None:
    """Try our assumptions on the API, in at most 20 requests.

    Nothing is stored. Exits 1 if any check fails.
    """
    from harvester.cli.signals import run_until_stopped
    from harvester.nma.check import Check, run_checks

    settings = with_key(options.settings_from(flags))
    results: list[Check] = []

    async def run() -> None:
        async for result in run_checks(settings):
            results.append(result)
            if not as_json:
                verdict = _verdict(result.passed, result.warning)
                click.echo(f"{verdict}  {result.name:<17} {plain(result.detail)}")

    run_until_stopped(run())
    passed = all(result.passed for result in results)
    if as_json:
        checks = [result._asdict() for result in results]
        print_json_lines([{"passed": passed, "checks": checks}])
    sys.exit(0 if passed else 1)


def _verdict(passed: bool, warning: bool) -> str:
    if warning:
        return "warn"
    return "pass" if passed else "FAIL"
