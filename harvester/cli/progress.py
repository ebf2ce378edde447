"""Progress bars on a terminal, and JSON log lines anywhere else."""

import json
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from harvester.cli.output import plain
from harvester.summary import Progress, no_progress


class _Warnings(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        event = json.loads(record.getMessage())
        self._show(plain(event.get("message", event["event"])))


@contextmanager
def _logging_to(handler: logging.Handler) -> Iterator[None]:
    from harvester.system.logs import logger

    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def reporting(bars: bool = True) -> Iterator[Progress]:
    if not (bars and sys.stderr.isatty()):
        with _logging_to(logging.StreamHandler(sys.stderr)):
            yield no_progress
        return

    from rich import progress as rich
    from rich.console import Console

    columns = (
        rich.TextColumn("{task.description}"),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeRemainingColumn(),
    )
    tasks: dict[str, rich.TaskID] = {}
    with rich.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:

        def update(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = display.add_task(step, total=None)
            display.update(
                tasks[step],
                completed=done,
                total=total or None,
                visible=bool(total) or step == "publishing",
            )

        with _logging_to(
            _Warnings(
                lambda text: display.console.print(
                    text, style="yellow", markup=False, highlight=False
                )
            )
        ):
            yield update
