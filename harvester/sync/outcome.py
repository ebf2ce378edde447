"""What synchronising left for the summary."""

from dataclasses import dataclass, field
from typing import NamedTuple

from harvester.summary import Summary


class Unfinished(NamedTuple):
    """The step whose failure left an entity not known to be current."""

    entity: str
    step: str
    cause: str

    def __str__(self) -> str:
        return f"Unfinished for {self.entity}: the {self.step}. {self.cause}"


class Held(NamedTuple):
    """Removals that wait for a person."""

    removals: int
    message: str


@dataclass
class Outcome:
    unfinished: list[Unfinished] = field(default_factory=list)
    held: list[Held] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Once, however many entities have that to say."""
        if message not in self.warnings:
            self.warnings.append(message)

    def describe_unfinished(self) -> str:
        return " ".join(map(str, self.unfinished))

    def add_to(self, summary: Summary) -> None:
        for held in self.held:
            summary.held_removals += held.removals
            summary.attention.append(held.message)
        for each in self.unfinished:
            summary.unfinished.append(f"{each.entity}: {each.step}")
            summary.attention.append(
                f"{each} The next run tries again. If this lasts, run `harvest check`."
            )
        summary.warnings += self.warnings
