"""Runs a harvest or a rebuild, and says what it did."""

import sys
from dataclasses import asdict

from harvester.cli.output import print_json_lines, say
from harvester.errors import HarvestError
from harvester.settings import Settings
from harvester.summary import Summary


def run_and_report(settings: Settings, as_json: bool, rebuild: bool = False) -> Summary:
    from harvester.cli.progress import reporting
    from harvester.run.monitoring import log_end
    from harvester.run.run import Run
    from harvester.system.stopping import run_until_stopped

    with reporting() as progress:
        run = Run(settings, rebuild, progress)
        summary = run.summary
        try:
            run_until_stopped(run.execute())
        except HarvestError as error:
            summary.fail(error)
        if not sys.stderr.isatty():
            log_end(summary)
    if sys.stderr.isatty():
        _describe(summary, settings)
    if as_json:
        print_json_lines([asdict(summary)])
    return summary


def _describe(summary: Summary, settings: Settings) -> None:
    if summary.error:
        say(f"Error: {summary.error}")
    else:
        say(
            f"Run {summary.run} published {summary.documents:,} documents "
            f"to {settings.bucket or settings.out}/current."
        )
        say(
            f"{summary.created:,} new, {summary.updated:,} changed, "
            f"{summary.deleted:,} removed. "
            f"{summary.requests:,} requests in {summary.seconds:,.1f} s."
        )
    for message in summary.warnings:
        say(f"Note: {message}")
    for message in summary.attention:
        say(f"Needs attention: {message}")
