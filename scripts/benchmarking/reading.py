"""The commands that read a harvest: search, export and rebuild."""

import time
from itertools import islice
from pathlib import Path
from statistics import median

import click
import orjson
import pyoxigraph

import harvester
from benchmarking.measuring import measure, show
from harvester.export import ntriples

_SEARCHES = (
    ["bark canoe"],
    ["the"],
    ["with the", "--from-year", "1900", "--material", "paper"],
    ["--has-image"],
)
_SAMPLE_OBJECTS = 500
_BATCH = 10


def searches(out: Path) -> None:
    times = [
        median(
            measure("harvester", "search", *words, "--facets", "--out", out).seconds
            for _ in range(3)
        )
        for words in _SEARCHES
    ]
    show(
        "search with facets, seconds",
        "slowest of " + ", ".join(f"{each:.2f}" for each in times),
        max(times),
        0.5,
    )


def rebuild(out: Path) -> float:
    """Returns its seconds, which the indexes and exports are measured against."""
    cost = measure("harvester", "rebuild", "--out", out)
    click.echo(f"  rebuild: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
    return cost.seconds


def exports(out: Path, context: Path | None, rebuild_seconds: float) -> None:
    for suffix in ("csv", "sqlite", "nt"):
        file = out.with_name(f"export.{suffix}")
        cost = measure("harvester", "export", "--out", out, "--file", file)
        size = file.stat().st_size / 1e6
        memory = f"{cost.megabytes:.0f} MB of memory"
        figures = f"{cost.seconds:.1f} s, {memory}, {size:,.0f} MB"
        ratio = cost.seconds / rebuild_seconds
        show(f"export .{suffix}, against a rebuild", figures, ratio, 1.2)
        file.unlink()
    if context:
        _against_pyoxigraph(out, context)
    else:
        click.echo(
            "  N-Triples was not compared with pyoxigraph, which needs --context."
        )


def _against_pyoxigraph(out: Path, context: Path) -> None:
    """Both turn the same JSON text into N-Triples. Small batches suit pyoxigraph."""
    sample = islice(harvester.documents(out, "object"), _SAMPLE_OBJECTS)
    docs = [
        {key: value for key, value in doc.items() if key != "@context"}
        for doc in sample
    ]
    terms = orjson.loads(context.read_bytes())["@context"]
    texts = [
        orjson.dumps({"@context": terms, "@graph": docs[n : n + _BATCH]})
        for n in range(0, len(docs), _BATCH)
    ]
    started = time.perf_counter()
    graphs = (pyoxigraph.parse(text, pyoxigraph.RdfFormat.JSON_LD) for text in texts)
    theirs = b"".join(
        pyoxigraph.serialize(graph, format=pyoxigraph.RdfFormat.N_TRIPLES) or b""
        for graph in graphs
    )
    halfway = time.perf_counter()
    b"".join(
        ntriples.export(doc for text in texts for doc in orjson.loads(text)["@graph"])
    )
    ours = time.perf_counter() - halfway
    slow = halfway - started
    triples = len(set(theirs.splitlines()))
    figures = f"{triples / ours:,.0f} / {triples / slow:,.0f} distinct triples a second"
    show("N-Triples, against pyoxigraph", figures, slow / ours, 25, at_least=True)
