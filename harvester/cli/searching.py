"""Runs a search for a command, and first builds the indexes that it needs."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from harvester.cli.output import say
from harvester.cli.progress import SaysEachTenth, reporting
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.meaning.model_files import NoModel, NotSetUp
from harvester.indexes.owner import Indexes
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.indexes.search.results import could_use_meaning
from harvester.settings import Settings
from harvester.summary import no_progress
from harvester.system.cache import remember_saying
from harvester.system.stopping import run_until_stopped

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Vectors

Answer = TypeVar("Answer")

# Fewer than this take a few seconds.
_MANY_RECORDS = 2000


def ask(
    out: Path, question: Callable[[SearchIndex, Search], Answer], search: Search
) -> Answer:
    """Puts the search to the embedded index, which is built first if need be."""

    def announce(step: str, done: int, total: int) -> None:
        if done == 0:
            say(f"Indexing {total:,} records, once...")

    search.check()
    with closing(Indexes(out, warn=say)) as indexes:
        job = indexes.ask(SearchIndex, lambda index: question(index, search), announce)
        return run_until_stopped(job)


def vectors_for(settings: Settings, search: Search) -> "Vectors | None":
    """None if they cannot be had, or would make no difference to this search."""
    if not settings.meaning or search.match != "best":
        return None
    if not ask(settings.out, could_use_meaning, search):
        return None
    try:
        return _read_vectors(settings)
    except NoModel as error:
        say_why_there_is_no_meaning(error)
        return None


def say_why_there_is_no_meaning(error: NoModel) -> None:
    if not isinstance(error, NotSetUp):
        say(f"Warning: {error}")
    elif remember_saying(str(error)):
        say(f"Note: {error}")


def _read_vectors(settings: Settings) -> "Vectors":
    indexes = Indexes(settings.out, warn=say, model_folder=settings.meaning_model)
    with closing(indexes), reporting() as bars:
        model = indexes.model()
        from harvester.indexes.meaning.vectors import Vectors

        lines = SaysEachTenth()

        def progress(step: str, done: int, total: int) -> None:
            if total < _MANY_RECORDS:
                return
            if step == MeaningIndex.NAME and done == 0:
                say(
                    "Preparing search by meaning, once. The whole collection takes "
                    "about five minutes on two cores. Stopping loses nothing, and "
                    "--match all does not wait."
                )
            report = lines if bars is no_progress else bars
            report(step, done, total)

        job = indexes.ask(MeaningIndex, lambda index: Vectors(index, model), progress)
        return run_until_stopped(job)
