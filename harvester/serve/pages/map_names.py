"""Where on a map the names of its largest marks go."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from harvester.serve.pages.frames import WIDTH, Frame, Spot

_MOST_NAMED = 6
# In the units of WIDTH.
_LETTER_WIDTH = 7.5
_LETTER_HEIGHT = 9
_LINE_HEIGHT = 13


class DrawnMark(NamedTuple):
    spot: Spot
    radius: float
    name: str
    label: str
    url: str


class Name(NamedTuple):
    text: str
    spot: Spot
    """The middle of its baseline."""
    anchor: str
    """The part that stays in place when a wide screen has smaller letters."""

    @property
    def anchor_x(self) -> int:
        shift = {"start": -1, "middle": 0, "end": 1}[self.anchor]
        return self.spot.x + shift * _half_width(self.text)

    def overlaps(self, other: "Name") -> bool:
        reach = _half_width(self.text) + _half_width(other.text)
        is_level = abs(self.spot.y - other.spot.y) < _LINE_HEIGHT
        return is_level and abs(self.spot.x - other.spot.x) < reach

    def covers(self, mark: DrawnMark) -> bool:
        reach = _half_width(self.text) + mark.radius
        middle = self.spot.y - _LETTER_HEIGHT / 2
        is_level = abs(middle - mark.spot.y) < _LETTER_HEIGHT / 2 + mark.radius
        return is_level and abs(self.spot.x - mark.spot.x) < reach


def place_names(frame: Frame, marks: list[DrawnMark]) -> list[Name]:
    """Of the first marks, each beside its own, where there is room."""
    names: list[Name] = []
    for mark in marks[:_MOST_NAMED]:
        for name in _possible_names(frame, mark):
            if not any(map(name.overlaps, names)) and not any(map(name.covers, marks)):
                names.append(name)
                break
    return names


def _possible_names(frame: Frame, mark: DrawnMark) -> Iterator[Name]:
    """Above the mark, below it, to its right and to its left."""
    x, y = mark.spot
    half_width = _half_width(mark.name)
    gap = math.ceil(mark.radius) + 2
    level = y + _LETTER_HEIGHT // 2
    positions = (
        (Spot(x, y - gap), "middle"),
        (Spot(x, y + gap + _LETTER_HEIGHT), "middle"),
        (Spot(x + gap + half_width, level), "start"),
        (Spot(x - gap - half_width, level), "end"),
    )
    for spot, anchor in positions:
        inside = Spot(
            x=min(max(spot.x, half_width), WIDTH - half_width),
            y=min(max(spot.y, _LINE_HEIGHT), frame.height - 2),
        )
        yield Name(mark.name, inside, anchor)


def _half_width(text: str) -> int:
    return math.ceil(len(text) * _LETTER_WIDTH / 2)
