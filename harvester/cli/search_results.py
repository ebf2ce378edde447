"""Search results as text."""

import sys

import click

from harvester.cli.output import plain, say
from harvester.indexes.search.facets import Facets
from harvester.indexes.search.results import Results
from harvester.indexes.search.snippets import Highlighter, Marked
from transforms.linked_art.ids import path_of
from transforms.model import Json
from transforms.views.search import years


def print_results(results: Results, offset: int) -> None:
    if not results.total:
        say("Nothing matches.")
        return
    if not results.hits:
        say(f"There are only {results.total:,} results.")
        return
    width = max(len(path_of(hit["id"])) for hit in results.hits)
    for hit in results.hits:
        margin = path_of(hit["id"])
        for line in _lines(hit, results.highlighter):
            click.echo(f"{margin:{width}}  {line}")
            margin = ""
    click.echo()
    click.echo(_extent(offset, offset + len(results.hits), results.total))
    _print_facets(results.facets)


def _lines(hit: Json, highlighter: Highlighter) -> list[str]:
    lines = [_marked(highlighter.mark(hit["title"]))]
    facts = [hit.get("accession_number"), ", ".join(hit["types"]), years(hit)]
    if any(facts):
        known = " · ".join(fact for fact in facts if fact)
        lines.append(click.style(plain(known), dim=True))
    snippet = highlighter.snippet(hit)
    if snippet:
        heading = f"{snippet.heading}: " if snippet.heading else ""
        lines.append(heading + _marked(snippet.text))
    return lines


def _extent(start: int, end: int, total: int) -> str:
    text = f"{end:,} of {total:,}."
    if start:
        text = f"{start + 1:,} to {text}"
    if end < total:
        text += f" For more, add --offset {end}."
    return text


def _print_facets(facets: Facets) -> None:
    for facet, counts in facets.items():
        if counts:
            click.echo(click.style(f"\n{facet.capitalize()}", bold=True))
        for value, records in counts:
            click.echo(f"{records:>8,}  {plain(value)}")


def _marked(pieces: Marked) -> str:
    line = ""
    for piece in pieces:
        text = plain(piece.text)
        if not piece.is_match:
            line += text
        elif sys.stdout.isatty():
            line += click.style(text, bold=True)
        else:
            line += f"*{text}*"
    return line
