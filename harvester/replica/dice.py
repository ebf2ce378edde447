"""The random draws that made-up records are built from."""

from collections.abc import Callable, Sequence
from random import Random
from typing import TypeVar

from harvester.replica import vocabulary as words

T = TypeVar("T")


class Dice(Random):
    def chance(self, share: float) -> bool:
        return self.random() < share

    def common(self, options: Sequence[T]) -> T:
        """One of the options. The earlier ones are the more likely."""
        return options[int(len(options) * self.random() ** 2)]

    def several(self, make: Callable[[], T], mean: float = 1.4) -> list[T]:
        """At least one, and `mean` on average."""
        made = [make()]
        while self.chance(1 - 1 / mean):
            made.append(make())
        return made

    def name(self) -> str:
        syllables = self.sample(words.SYLLABLES, self.randint(2, 3))
        return "".join(syllables).capitalize()

    def prose(self, mean_words: int) -> str:
        length = self.randint(mean_words // 4, mean_words * 7 // 4)
        sentence = " ".join(self.choices(words.PROSE, k=length))
        return sentence.capitalize() + "."

    def day(self, first_year: int, last_year: int) -> str:
        year = self.randint(first_year, last_year)
        month = self.randint(1, 12)
        day = self.randint(1, 28)
        return f"{year}-{month:02}-{day:02}"
