"""What a run did."""

from collections.abc import Callable
from dataclasses import dataclass, field

from harvester.errors import HarvestError, Interrupted

Progress = Callable[[str, int, int], None]
"""Called with a step's name, how much of it is done, and its size (0 if unknown)."""


def no_progress(step: str, done: int, total: int) -> None:
    """For when nobody is watching."""


@dataclass
class Summary:
    run: int = 0
    mode: str = ""
    outcome: str = "failed"
    """"published", "attention" (published, but see `attention`) or "failed"."""
    exit_code: int = 1
    complete: bool = False
    """Whether every entity has been read whole at least once."""
    seconds: float = 0
    requests: int = 0
    records_read: int = 0
    created: int = 0
    updated: int = 0
    deleted: int = 0
    documents: int = 0
    counts: dict[str, int] = field(default_factory=dict)
    """Documents in the snapshot, by kind."""
    quarantined: int = 0
    held_removals: int = 0
    attention: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    unfinished: list[str] = field(default_factory=list)
    """The steps that were given up, each as "entity: step"."""
    cursor: str | None = None
    snapshot: str | None = None
    """The path of the folder that this run published."""

    def fail(self, error: BaseException) -> None:
        if not isinstance(error, Exception):
            # A cancellation or Ctrl-C.
            error = Interrupted()
        self.outcome = "failed"
        self.error = str(error) or type(error).__name__
        self.exit_code = error.exit_code if isinstance(error, HarvestError) else 1
