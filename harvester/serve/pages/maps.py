"""Draws marks on the maps.

The coast, and faint dots for all the collection's places, are files of their own, which
a browser fetches once for every page.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from aiohttp import web

from harvester.serve import responses
from harvester.serve.pages import frames
from harvester.serve.pages.frames import AUSTRALIA, FRAMES, WIDTH, WORLD, Frame, Spot
from harvester.serve.pages.rendering import TEMPLATES
from harvester.serve.places import Place
from harvester.serve.request import NoSuchRecord, Request

# In the units of WIDTH. On a phone, this much round a mark is 24 pixels across.
_TAP_RADIUS = 13
_SMALLEST_RADIUS = 4
_LARGEST_RADIUS = 9
_MOST_NAMED = 6
_LONGEST_NAME = 24
_LETTER_WIDTH = 7.5
_LINE_HEIGHT = 13


class Mark(NamedTuple):
    place: Place
    objects: int | None = None
    """How many it stands for, if they were counted."""


class DrawnMark(NamedTuple):
    spot: Spot
    radius: float
    label: str
    url: str


class Name(NamedTuple):
    text: str
    spot: Spot
    """The middle of its baseline."""

    def overlaps(self, other: "Name") -> bool:
        reach = (len(self.text) + len(other.text)) * _LETTER_WIDTH / 2
        is_level = abs(self.spot.y - other.spot.y) < _LINE_HEIGHT
        return is_level and abs(self.spot.x - other.spot.x) < reach


class Map(NamedTuple):
    frame: Frame
    dots_url: str
    coast_url: str
    marks: list[DrawnMark]
    names: list[Name]
    width: int = WIDTH
    coast_height: int = frames.COAST_HEIGHT
    tap_radius: int = _TAP_RADIUS


def is_in_australia(place: Place) -> bool:
    """On its map, which takes in some of its neighbours."""
    return AUSTRALIA.holds(place.point)


def draw(
    request: Request,
    marks: Iterable[Mark],
    link: Callable[[Mark], str],
    may_overlap: bool = False,
) -> list[Map]:
    """Only the maps that have a mark. Where marks crowd, the earliest is drawn."""
    in_australia = []
    elsewhere = []
    most_objects = 1
    for mark in marks:
        most_objects = max(most_objects, mark.objects or 0)
        if is_in_australia(mark.place):
            in_australia.append(mark)
        else:
            elsewhere.append(mark)

    maps = []
    for frame, its_marks in ((AUSTRALIA, in_australia), (WORLD, elsewhere)):
        if may_overlap:
            by_spot = {frame.spot(mark.place.point): mark for mark in its_marks}
        else:
            by_spot = _spaced_out(frame, its_marks)
        drawn = [
            DrawnMark(spot, _radius(mark, most_objects), _label(mark), link(mark))
            for spot, mark in by_spot.items()
        ]
        if drawn:
            dots_url = request.url(f"map-{frame.name}.svg")
            coast_url = request.url("coast.svg")
            maps.append(Map(frame, dots_url, coast_url, drawn, _names(by_spot)))
    return maps


def dots(request: Request) -> web.Response:
    """The background of one map."""
    named = [frame for frame in FRAMES if frame.name == request.parts["name"]]
    if not named:
        raise NoSuchRecord
    (frame,) = named
    points = [place.point for place in request.places.with_position]
    spots = {frame.spot(point) for point in points if frame.holds(point)}
    template = TEMPLATES.get_template("map_dots.svg")
    drawing = template.render(width=WIDTH, height=frame.height, spots=sorted(spots))
    return responses.found(request, drawing.encode(), "image/svg+xml")


def _spaced_out(frame: Frame, marks: list[Mark]) -> dict[Spot, Mark]:
    """Far enough apart that a tap can mean only one."""
    kept: dict[Spot, Mark] = {}
    for mark in marks:
        spot = frame.spot(mark.place.point)
        if all(math.dist(spot, other) >= 2 * _TAP_RADIUS for other in kept):
            kept[spot] = mark
    return kept


def _names(by_spot: dict[Spot, Mark]) -> list[Name]:
    """Of the first marks, each above its own, where there is room."""
    names: list[Name] = []
    for spot, mark in list(by_spot.items())[:_MOST_NAMED]:
        text = mark.place.name.partition(",")[0][:_LONGEST_NAME]
        half_width = math.ceil(len(text) * _LETTER_WIDTH / 2)
        x = min(max(spot.x, half_width), WIDTH - half_width)
        y = max(spot.y - _LARGEST_RADIUS - 2, _LINE_HEIGHT)
        name = Name(text, Spot(x, y))
        if not any(map(name.overlaps, names)):
            names.append(name)
    return names


def _radius(mark: Mark, most_objects: int) -> float:
    if mark.objects is None:
        return _SMALLEST_RADIUS + 1
    # By the square root, so that it is the area that grows with the count.
    share: float = (mark.objects / most_objects) ** 0.5
    return round(_SMALLEST_RADIUS + share * (_LARGEST_RADIUS - _SMALLEST_RADIUS), 1)


def _label(mark: Mark) -> str:
    if not mark.objects:
        return mark.place.name
    noun = "object" if mark.objects == 1 else "objects"
    return f"{mark.place.name}: {mark.objects:,} {noun}"
