"""Converts an export's documents in worker processes, and keeps their order.

A worker reads the store itself, so only ids and results travel. This process does any
job that a worker fails, and so meets and explains the failure itself.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from harvester.errors import FolderBusy
from harvester.snapshot.position import Position, published_position
from harvester.snapshot.published import Published, open_published
from harvester.snapshot.search_documents import SearchDocuments
from harvester.store.failures import UnreadableValue
from harvester.system.tasks import loop_on_a_thread
from harvester.system.workers import Workers
from transforms.model import Json

Result = TypeVar("Result")
Convert = Callable[[Json, SearchDocuments], Result]

FEWEST_FOR_WORKERS = 2000
_DOCUMENTS_A_JOB = 100
# A worker's view lasts as long as the worker.
_held_by_this_worker = ExitStack()


class _Converter(Generic[Result]):
    def __init__(self, view: Published, convert: Convert[Result]) -> None:
        self._search_documents = SearchDocuments(view)
        self._convert = convert

    def __call__(self, uris: Sequence[str]) -> list[Result]:
        results = []
        for uri in uris:
            doc = self._search_documents.view.document(uri)
            if doc is None:
                raise UnreadableValue("it lists a document that it cannot find")
            results.append(self._convert(doc, self._search_documents))
        return results


def _set_up_a_worker(
    out: Path, position: Position, convert: Convert[Result]
) -> _Converter[Result]:
    view = _held_by_this_worker.enter_context(open_published(out))
    if published_position(view) != position:
        raise FolderBusy("A harvest has published since the export began.")
    return _Converter(view, convert)


def converted(
    out: Path,
    view: Published,
    uris: Sequence[str],
    convert: Convert[Result],
    most_workers: int,
) -> Generator[Result, None, None]:
    """`convert` must be something that can be pickled. Close this to stop workers."""
    convert_here = _Converter(view, convert)
    set_up = partial(_set_up_a_worker, out, published_position(view), convert)
    workers = Workers(set_up, most_workers if len(uris) >= FEWEST_FOR_WORKERS else 0)

    starts = range(0, len(uris), _DOCUMENTS_A_JOB)
    jobs = [uris[start : start + _DOCUMENTS_A_JOB] for start in starts]
    unasked = deque(jobs)
    asked: deque[Future[list[Result] | None]] = deque()
    with loop_on_a_thread() as loop:
        try:
            for job in jobs:
                while unasked and len(asked) <= workers.jobs_at_once:
                    asking = workers.run(unasked.popleft())
                    asked.append(asyncio.run_coroutine_threadsafe(asking, loop))
                results = asked.popleft().result()
                if results is None:
                    results = convert_here(job)
                yield from results
        finally:
            asyncio.run_coroutine_threadsafe(workers.close(), loop).result()
