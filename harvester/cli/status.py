"""`harvest status`."""

from datetime import datetime, timedelta
from shlex import quote
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import plain, print_json_lines, print_table
from harvester.errors import HarvestError
from harvester.settings.values import duration
from harvester.system import clock

Status = dict[str, Any]

_QUARANTINE_SHOWN = 20
# Each table's headings, and the key of each column.
_ENTITY_COLUMNS = {
    "Entity": "entity",
    "Records": "records",
    "Withdrawn": "withdrawn",
    "Watermark": "watermark",
    "Last full read": "last_full",
}
_RUN_COLUMNS = {
    "Run": "run",
    "Started (UTC)": "started",
    "Mode": "mode",
    "Outcome": "outcome",
    "Requests": "requests",
    "Created": "created",
    "Updated": "updated",
    "Deleted": "deleted",
}
_INDEX_COLUMNS = {"Index": "name", "At run": "run", "Changes behind": "changes_behind"}
_QUARANTINE_COLUMNS = {"Entity": "entity", "Id": "id", "Reason": "reason"}


@click.command(
    epilog=options.examples("harvest status", "harvest status --max-age 36h --json")
)
@options.folder
@click.option(
    "--max-age",
    metavar="AGE",
    type=duration,
    help="Exit 1 unless the copy and its engines were current this recently: 36h, 2d.",
)
@options.as_json
def status(max_age: timedelta | None, as_json: bool, **flags: Any) -> None:
    """Show runs, counts, watermarks, quarantine and index lag."""
    from harvester.report.status import read_status

    state = read_status(options.settings_from(flags), clock.now())
    complaint = None
    if max_age is not None:
        complaint = _why_unhealthy(state, max_age) or _lagging_engine(state, max_age)
        state["healthy"] = not complaint
    if as_json:
        print_json_lines([state])
    else:
        _print(state)
    if complaint:
        raise HarvestError(complaint)


def _why_unhealthy(state: Status, max_age: timedelta) -> str | None:
    if state["problem"]:
        return str(state["problem"])
    if not state["current_as_of"]:
        history = "has never been current"
    elif state["age_seconds"] > max_age.total_seconds():
        history = f"was last current at {state['current_as_of']}"
    else:
        return None
    return (
        f"The snapshot {history}, which --max-age does not allow. "
        "Run `harvest`, and see what it says."
    )


def _lagging_engine(state: Status, max_age: timedelta) -> str | None:
    for index in state["indexes"]:
        since = index["behind_since"]
        if not since or not index["state_file"]:
            continue
        if clock.now() - datetime.fromisoformat(since) > max_age:
            return (
                f"The index {index['name']} has lacked changes since {since}, which "
                "--max-age does not allow. Run `harvest index`, and see what it says. "
                f"If that engine is retired, forget it: rm {quote(index['state_file'])}"
            )
    return None


def _print(state: Status) -> None:
    _print_snapshot(state)
    entities = [{"entity": name, **row} for name, row in state["entities"].items()]
    _print_section(_ENTITY_COLUMNS, entities)
    runs = [run | {"started": _to_the_minute(run["started"])} for run in state["runs"]]
    _print_section(_RUN_COLUMNS, runs)
    if state["runs"]:
        _print_messages(state["runs"][0])
    _print_losses(state["field_losses"])
    indexes = [each | {"run": each["run"] or "not loaded"} for each in state["indexes"]]
    _print_section(_INDEX_COLUMNS, indexes)
    _print_quarantine(state["quarantine"])


def _to_the_minute(stamp: str) -> str:
    """With seconds too, the table of runs would not fit in 80 columns."""
    return str(stamp)[: len("YYYY-MM-DD HH:MM")].replace("T", " ")


def _print_snapshot(state: Status) -> None:
    out = plain(state["out"])
    if state["run"]:
        documents = sum(state["counts"].values())
        extent = "complete" if state["complete"] else "incomplete"
        currency = "not known to be current"
        if state["current_as_of"]:
            currency = f"current as of {state['current_as_of']}"
        click.echo(
            f"{out}: {documents:,} documents from run {state['run']}, "
            f"{extent}, {currency}."
        )
        click.echo(state["notice"] or f"Source: {state['source']}")
    else:
        click.echo(f"{out}: nothing is published yet.")
    if state["problem"]:
        click.echo(plain(state["problem"]))
    if state["unfinished_reads"]:
        entities = ", ".join(state["unfinished_reads"])
        click.echo(f"Partly read, and the next run carries on: {entities}.")


def _print_messages(run: dict[str, Any]) -> None:
    for message in (run.get("error"), *run.get("attention", ())):
        if message:
            click.echo(f"\nRun {run['run']}: {plain(message)}")


def _print_losses(losses: list[dict[str, Any]]) -> None:
    if not losses:
        return
    click.echo("\nContent that was lost recently, and has not come back:")
    for loss in losses:
        click.echo(f"{loss['noticed'][:10]}  {loss['message']}")


def _print_quarantine(entries: list[dict[str, Any]]) -> None:
    heading = f"Records in quarantine: {len(entries):,}"
    if len(entries) > _QUARANTINE_SHOWN:
        heading += f"; the first {_QUARANTINE_SHOWN} follow, and --json lists all"
    click.echo(f"\n{heading}.")
    _print_section(_QUARANTINE_COLUMNS, entries[:_QUARANTINE_SHOWN])


def _print_section(columns: dict[str, str], entries: list[dict[str, Any]]) -> None:
    if entries:
        click.echo()
        rows = [[entry.get(key) for key in columns.values()] for entry in entries]
        print_table(list(columns), rows)
