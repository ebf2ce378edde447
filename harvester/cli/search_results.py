"""Search results as text."""

import sys

import click

from harvester.cli.output import plain, say
from harvester.indexes.finding import Results
from harvester.indexes.snippets import Marked
from transforms.linked_art.ids import path_of
from transforms.views.search import years


def print_results(results: Results, offset: int) -> None:
    if not results.hits:
        say(
            f"There are only {results.total:,} results."
            if results.total
            else "Nothing matches."
        )
        return
    width = max(len(path_of(hit["id"])) for hit in results.hits)
    for hit in results.hits:
        lines = [_marked(results.highlighter.mark(hit["title"]))]
        if facts := " · ".join(
            filter(
                None, (hit.get("accession_number"), ", ".join(hit["types"]), years(hit))
            )
        ):
            lines.append(click.style(plain(facts), dim=True))
        if snippet := results.highlighter.snippet(hit):
            lines.append(
                f"{snippet.field}: " * bool(snippet.field) + _marked(snippet.text)
            )
        click.echo(f"{path_of(hit['id']):{width}}  " + f"\n{'':{width}}  ".join(lines))
    end = offset + len(results.hits)
    shown = f"{offset + 1:,} to {end:,}" if offset else f"{end:,}"
    click.echo(
        f"\n{shown} of {results.total:,}."
        + f" For more, add --offset {end}." * (end < results.total)
    )
    for facet, counts in results.facets.items():
        if counts:
            click.echo(click.style(f"\n{facet.capitalize()}", bold=True))
            click.echo(
                "\n".join(f"{count:>8,}  {plain(label)}" for label, count in counts)
            )


def _marked(pieces: Marked) -> str:
    mark = (
        (lambda text: click.style(text, bold=True))
        if sys.stdout.isatty()
        else "*{}*".format
    )
    return "".join(
        mark(plain(text)) if matched else plain(text) for text, matched in pieces
    )
