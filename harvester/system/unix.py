"""A harvest's folder needs Unix: its links, its owners and its worker processes."""

import os

from harvester.errors import SettingsError

IS_UNIX = hasattr(os, "geteuid")


def require_unix(name: str) -> None:
    """`name` is that of a command or a function."""
    if not IS_UNIX:
        raise SettingsError(
            f"`{name}` needs Linux or macOS. On Windows, run it in WSL, or in the "
            "container that docs/operations.md describes. "
            "`harvest check` and `harvest convert` work here."
        )
