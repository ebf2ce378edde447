"""A full load of OpenSearch beside its own bulk helper, and a night's edits."""

import secrets
from pathlib import Path
from statistics import median

import click
from opensearchpy import OpenSearch

from benchmarking.harvesting import harvest
from benchmarking.measuring import measure, show, spread
from benchmarking.museum import EDITS, Museum
from harvester.engines.opensearch import prepared
from harvester.parsing.jsonl import json_line
from harvester.snapshot.published import open_published
from harvester.snapshot.search_documents import SearchDocuments


def loads(api: Museum, out: Path, url: str, runs: int) -> None:
    """Uses indexes of new names, and drops them afterwards."""
    client = OpenSearch(url)
    prefix = f"benchmark-{secrets.token_hex(4)}"
    alias = f"{prefix}-ours"
    their_index = f"{prefix}-theirs"
    documents = out.with_name("documents.jsonl")
    _write_documents(out, documents)

    def our_load(*flags: str) -> float:
        arguments = ("--engine", "opensearch", url, "--name", alias, "--out", out)
        return measure("harvester", "index", *arguments, *flags).seconds

    def their_load() -> float:
        cost = measure("benchmarking.bulk_helper", url, their_index, documents)
        client.indices.delete(index=their_index)
        return cost.seconds

    try:
        # Java is slower until it has compiled its busiest code.
        their_load()
        ratios = []
        for _ in range(runs):
            ours = our_load("--rebuild")
            theirs = their_load()
            ratios.append(ours / theirs)
            click.echo(f"  engine load: {ours:.1f} s against {theirs:.1f} s")
        figures = f"{spread(ratios)} in {runs} pairs"
        show("engine load, against its bulk helper", figures, median(ratios), 1)
        api.ask("busy-night")
        harvest(api, out)
        click.echo(f"  engine update after {EDITS} edits: {our_load():.1f} s")
    finally:
        documents.unlink()
        for index in client.indices.get_alias(index=f"{prefix}-*"):
            client.indices.delete(index=index)


def _write_documents(out: Path, file: Path) -> None:
    """The same that we send."""
    with open_published(out) as view, file.open("wb") as lines:
        for update in SearchDocuments(view).everything():
            assert update.document
            lines.write(json_line(prepared(update.document)))
