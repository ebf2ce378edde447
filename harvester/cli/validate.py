"""`harvest validate`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from harvester.cli import options
from harvester.cli.output import plain, print_json_lines, say

if TYPE_CHECKING:
    from harvester.snapshot.validation import Verdict


@click.command(
    epilog=options.examples(
        "harvest validate", "harvest validate --schemas linked.art/docs/api/1.0/schema"
    )
)
@options.folder
@click.option(
    "--schemas",
    metavar="DIR",
    type=options.LocalPath(exists=True, file_okay=False, path_type=Path),
    help="A folder with the Linked Art 1.0 schemas.  [default: download them once]",
)
@options.as_json
def validate(schemas: Path | None, as_json: bool, **flags: Any) -> None:
    """Check checksums, ids, links and the official schemas.

    Exits 1 on any problem, and also if the schemas cannot be had.
    """
    from harvester.snapshot import validation
    from harvester.snapshot.reading import open_snapshot
    from harvester.snapshot.schemas import Schemas, SchemasUnavailable, cached_schemas

    out = options.settings_from(flags).out
    open_snapshot(out)
    try:
        judge = Schemas(schemas) if schemas else cached_schemas()
    except SchemasUnavailable as error:
        say(f"Error: {error}")
        judge = None
    verdict = validation.validate(out, judge)
    if as_json:
        print_json_lines([{"passed": verdict.passed, **vars(verdict)}])
    else:
        _print(verdict)
    sys.exit(0 if verdict.passed else 1)


def _print(verdict: "Verdict") -> None:
    for example in verdict.examples:
        click.echo(plain(example))
    click.echo(f"Read {verdict.documents:,} documents in {verdict.shards:,} shards.")
    click.echo(
        "The museum's own links to records that are not here: "
        f"{verdict.dangling_links:,}."
    )
    click.echo(
        "References whose class differs from their target's: "
        f"{verdict.class_mismatches:,}."
    )
    if verdict.problems:
        counts = [f"{kind} ({count:,})" for kind, count in verdict.problems.items()]
        advice = "`harvest rebuild`, with your usual settings, mends damaged shards."
        click.echo(f"Failed: {', '.join(counts)}. {advice}")
    elif verdict.passed:
        click.echo("Passed.")
    else:
        click.echo("Incomplete: the documents were not checked against the schemas.")
