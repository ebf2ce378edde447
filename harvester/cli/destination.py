"""What `export`, `terms` and `report` share: checks on --file, and a clean stop."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from harvester.cli.output import is_stdout
from harvester.settings import Settings
from harvester.settings.loading import config_path
from harvester.system.stopping import stop_signals


def protect_users_files(
    file: Path | None, settings: Settings, flags: dict[str, Any]
) -> None:
    from harvester.settings.users_files import refuse_a_users_file

    if file is None or is_stdout(file):
        return
    before_the_command = click.get_current_context().obj or {}
    config = config_path(flags["config"] or before_the_command.get("config"))
    refuse_a_users_file(file, settings, config)


@contextmanager
def leaving_no_copies() -> Iterator[None]:
    """Clears what a killed command left, and lets this one clean up when it is stopped.

    Only the first signal counts, because a terminal that closes may send two.
    """
    from harvester.system.scratch import clear_abandoned_scratch

    is_stopping = False

    def stop(number: int, frame: object) -> None:
        nonlocal is_stopping
        if not is_stopping:
            is_stopping = True
            raise KeyboardInterrupt

    earlier = {number: signal.signal(number, stop) for number in stop_signals()}
    try:
        clear_abandoned_scratch()
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
