"""`harvest status`."""

from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import plain, print_json_lines, print_table
from harvester.errors import HarvestError
from harvester.settings.values import duration
from harvester.system import clock

_QUARANTINE_SHOWN = 20


@click.command(
    epilog=options.examples("harvest status", "harvest status --max-age 36h --json")
)
@options.folder
@click.option(
    "--max-age",
    metavar="AGE",
    type=duration,
    help="Exit 1 unless the copy was current this recently: 36h, 2d.",
)
@options.as_json
def status(max_age: Any, as_json: bool, **flags: Any) -> None:
    """Show runs, counts, watermarks, quarantine and index lag."""
    from harvester.report.status import read_status

    state = read_status(options.settings_from(flags), clock.now())
    if max_age is not None:
        age = state["age_seconds"]
        state["healthy"] = (
            not state["problem"] and age is not None and age <= max_age.total_seconds()
        )
    if as_json:
        print_json_lines([state])
    else:
        _print(state)
    if state.get("healthy") is False:
        since = (
            f"was last current at {state['current_as_of']}"
            if state["current_as_of"]
            else "has never been current"
        )
        raise HarvestError(
            state["problem"]
            or f"The snapshot {since}, which --max-age does not allow. Run `harvest`, and see why it fails."
        )


def _print(state: dict[str, Any]) -> None:
    if state["run"]:
        currency = (
            f"current as of {state['current_as_of']}"
            if state["current_as_of"]
            else "not known to be current"
        )
        click.echo(
            f"{plain(state['out'])}: {sum(state['counts'].values()):,} documents from run {state['run']}, "
            f"{'complete' if state['complete'] else 'incomplete'}, {currency}."
        )
        click.echo(state["notice"] or f"Source: {state['source']}")
    else:
        click.echo(f"{plain(state['out'])}: nothing is published yet.")
    if state["problem"]:
        click.echo(plain(state["problem"]))
    if state["unfinished_reads"]:
        click.echo(
            f"Partly read, and the next run carries on: {', '.join(state['unfinished_reads'])}."
        )
    _section(
        ("Entity", "Records", "Withdrawn", "Watermark", "Last full read"),
        [(name, *facts.values()) for name, facts in state["entities"].items()],
    )
    keys = (
        "run",
        "started",
        "mode",
        "outcome",
        "requests",
        "created",
        "updated",
        "deleted",
    )
    _section(
        [key.capitalize() for key in keys],
        [[run.get(key) for key in keys] for run in state["runs"]],
    )
    for run in state["runs"][:1]:
        for message in filter(None, (run.get("error"), *run.get("attention", ()))):
            click.echo(f"\nRun {run['run']}: {plain(message)}")
    _section(
        ("Index", "At run", "Changes behind"),
        [
            (index["name"], index["run"] or "not loaded", index["changes_behind"])
            for index in state["indexes"]
        ],
    )
    quarantine = state["quarantine"]
    more = f"; the first {_QUARANTINE_SHOWN} follow, and --json lists all" * (
        len(quarantine) > _QUARANTINE_SHOWN
    )
    click.echo(f"\nRecords in quarantine: {len(quarantine):,}{more}.")
    _section(
        ("Entity", "Id", "Reason"),
        [(q["entity"], q["id"], q["reason"]) for q in quarantine[:_QUARANTINE_SHOWN]],
    )


def _section(headings: Any, rows: list[Any]) -> None:
    if rows:
        click.echo()
        numeric = [
            heading
            for n, heading in enumerate(headings)
            if any(type(row[n]) is int for row in rows)
        ]
        print_table(headings, rows, right=numeric)
