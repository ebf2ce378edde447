"""Every expected failure. The message names the cause and says what to do.

HarvestError            exit 1
├── SettingsError       exit 2
│   └── CursorRefused
├── Interrupted
├── InternalError
├── ApiError            `nma/failures.py` has the cases of each kind
│   ├── TryAgain
│   ├── GiveUpStep      exit 3, if the run can publish the rest
│   └── StopRun
├── StorageError
│   ├── FolderBusy
│   └── NothingPublished
└── EngineError

A run gets past TryAgain and GiveUpStep. Every other failure stops it.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from harvester.summary import Summary


class HarvestError(Exception):
    exit_code = 1
    summary: "Summary | None" = None
    """What the run did, if `harvester.harvest` raised this."""


class SettingsError(HarvestError):
    """A flag, variable or file is wrong, or does not suit the output folder."""

    exit_code = 2


class CursorRefused(SettingsError):
    """The cursor is from another history, so its reader must start afresh."""


class Interrupted(HarvestError):
    def __init__(self) -> None:
        super().__init__(
            "Stopped on request. "
            "Nothing is lost: run the same command and it carries on."
        )


class InternalError(HarvestError):
    """A bug of ours. The message never quotes a record."""


class ApiError(HarvestError):
    """The museum's API could not be read."""


class TryAgain(ApiError):
    """One attempt failed, and another may not. This never leaves the client."""


class GiveUpStep(ApiError):
    """One step cannot be finished in this run, but the API otherwise answers."""


class StopRun(ApiError):
    """No further request would help, or is welcome."""


class StorageError(HarvestError):
    """The output folder could not be read or written."""


class FolderBusy(StorageError):
    """Another process is working in the output folder."""


class NothingPublished(StorageError):
    def __init__(self, out: Path) -> None:
        super().__init__(
            f"There is no harvest in {out} yet. Run `harvest` first, or give --out "
            "the right folder (`harvest demo` uses demo-data)."
        )


class EngineError(HarvestError):
    """A search engine could not be brought up to date."""


NEEDS_ATTENTION = 3
"""The exit code when the work was done, but something needs a person."""
