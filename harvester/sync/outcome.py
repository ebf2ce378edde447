"""What synchronising left for the summary."""

from dataclasses import dataclass, field
from typing import NamedTuple

from harvester.summary import Summary


class Unfinished(NamedTuple):
    """A step that was given up."""

    entity: str
    step: str
    cause: str


@dataclass
class Outcome:
    unfinished: list[Unfinished] = field(default_factory=list)
    held_removals: int = 0
    attention: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Once, however many entities have that to say."""
        if message not in self.warnings:
            self.warnings.append(message)

    def describe_unfinished(self) -> list[str]:
        """One message an entity, since its steps usually fail for one cause."""
        by_entity: dict[str, list[Unfinished]] = {}
        for each in self.unfinished:
            by_entity.setdefault(each.entity, []).append(each)
        messages = []
        for entity, steps in by_entity.items():
            names = ", ".join(dict.fromkeys(f"the {each.step}" for each in steps))
            messages.append(f"Unfinished for {entity}: {names}. {steps[0].cause}")
        return messages

    def add_to(self, summary: Summary) -> None:
        names = (f"{each.entity}: {each.step}" for each in self.unfinished)
        summary.unfinished = list(dict.fromkeys(names))
        summary.held_removals = self.held_removals
        summary.attention += self.attention
        for message in self.describe_unfinished():
            summary.attention.append(
                f"{message} The next run tries again. "
                "If this lasts, run `harvest check`."
            )
        summary.warnings += self.warnings
