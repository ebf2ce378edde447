"""Puts a command's search to the embedded index."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from harvester.cli.output import say
from harvester.indexes.fulltext import FullText
from harvester.indexes.positions import ask_if_current
from harvester.indexes.query import Search

Answer = TypeVar("Answer")


def ask(
    out: Path, question: Callable[[FullText, Search], Answer], wanted: Search
) -> Answer:
    wanted.check()
    if (
        answer := ask_if_current(FullText, out, lambda index: question(index, wanted))
    ) is not None:
        return answer
    # Imported only now, because loading asyncio takes a fifth of a search.
    from harvester.cli.signals import run_until_stopped
    from harvester.indexes import embedded

    return run_until_stopped(embedded.ask(out, question, wanted, say))
