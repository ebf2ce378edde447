"""What `export`, `terms` and `report` share: checks on --file."""

from pathlib import Path
from typing import Any

import click

from harvester.cli.output import is_stdout
from harvester.settings import Settings
from harvester.settings.loading import config_path


def protect_users_files(
    file: Path | None, settings: Settings, flags: dict[str, Any]
) -> None:
    from harvester.settings.users_files import refuse_a_users_file

    if file is None or is_stdout(file):
        return
    before_the_command = click.get_current_context().obj or {}
    config = config_path(flags["config"] or before_the_command.get("config"))
    refuse_a_users_file(file, settings, config)
