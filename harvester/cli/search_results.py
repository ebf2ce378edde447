"""Search results as text, or as JSON lines."""

import sys

import click

from harvester.cli.output import plain, print_json_lines, say
from harvester.indexes.search.facets import Facets
from harvester.indexes.search.query import Search
from harvester.indexes.search.results import Results
from harvester.indexes.search.snippets import Highlighter, Marked
from transforms.linked_art.ids import path_of
from transforms.model import Json
from transforms.views.search import years


def print_json_results(results: Results, search: Search) -> None:
    lines = []
    for n, hit in enumerate(results.hits):
        if results.is_close[n]:
            lines.append(hit | {"is_close": True, "left_out": results.left_out[n]})
        else:
            lines.append(hit)
    if search.facets:
        counts = {name: dict(values) for name, values in results.facets.items()}
        summary: Json = {"total": results.total, "facets": counts}
        if search.match == "best":
            summary["only_close"] = results.only_close
        lines.append(summary)
    print_json_lines(lines)


def print_results(results: Results, search: Search, facet_limit: int) -> None:
    if not results.total:
        say("Nothing matches.")
        return
    if not results.hits:
        say(_past_the_end(results, search))
        return
    width = max(len(path_of(hit["id"])) for hit in results.hits)
    with_every_word = results.is_close.count(False)
    for n, hit in enumerate(results.hits):
        if n == with_every_word:
            if n > 0:
                click.echo()
            _print_close_heading(results)
        lines = _lines(hit, results.highlighter)
        if results.left_out[n]:
            lines.append(f"Lacks: {_listed(results.left_out[n])}")
        margin = path_of(hit["id"])
        for line in lines:
            click.echo(f"{margin:{width}}  {line}")
            margin = ""
    click.echo()
    if results.ignored:
        click.echo(f"Ignored: {_listed(results.ignored)}")
    click.echo(_extent(results, search.offset))
    _print_facets(results.facets, facet_limit)


def _past_the_end(results: Results, search: Search) -> str:
    if search.match == "all" or results.only_close or not search.text:
        return f"There are only {results.total:,} results."
    return (
        f"There are only {results.total:,} results with every word, "
        "and no close ones this far down."
    )


def _print_close_heading(results: Results) -> None:
    heading = "The closest others, which do not have every word:"
    if results.only_close:
        heading = "No record has every word. These are the closest:"
    click.echo(click.style(heading, bold=True))
    click.echo()


def _listed(words: list[str]) -> str:
    return plain(", ".join(words))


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


def _extent(results: Results, offset: int) -> str:
    end = offset + len(results.hits)
    shown = f"{offset + 1:,} to {end:,}" if offset else f"{end:,}"
    if results.only_close:
        text = f"{shown} of {results.total:,} close results."
    elif any(results.is_close):
        text = f"{shown} shown, and only the first {results.total:,} had every word."
    else:
        text = f"{shown} of {results.total:,}."
    if not results.has_more:
        return text
    if end == results.total:
        return f"{text} For the closest others, add --offset {end}."
    return f"{text} For more, add --offset {end}."


def _print_facets(facets: Facets, limit: int) -> None:
    for facet, counts in facets.items():
        if counts:
            click.echo(click.style(f"\n{facet.capitalize()}", bold=True))
        shown = counts if facet == "decade" else counts[:limit]
        for value, records in shown:
            click.echo(f"{records:>8,}  {plain(value)}")
        if len(shown) < len(counts):
            click.echo(f"{'':8}  For more, add --facet-limit {limit * 5}.")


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
