"""Draws marks on the maps.

The coast, and faint dots for all the collection's places, are files of their own, which
a browser fetches once for every page.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import repeat
from typing import NamedTuple

from aiohttp import web

from harvester.serve import responses
from harvester.serve.pages import frames
from harvester.serve.pages.cards import SearchLink
from harvester.serve.pages.frames import AUSTRALIA, FRAMES, WIDTH, WORLD, Frame, Spot
from harvester.serve.pages.map_names import DrawnMark, Name, place_names
from harvester.serve.pages.rendering import TEMPLATES
from harvester.serve.places import Place
from harvester.serve.request import NoSuchRecord, Request

# In the units of WIDTH. On a phone, this much round a mark is 24 pixels across.
_TAP_RADIUS = 13
_SMALLEST_RADIUS = 4
_LARGEST_RADIUS = 9
_MOST_CROWDED_OUT = 5
_LONGEST_NAME = 24


class Mark(NamedTuple):
    place: Place
    objects: int | None = None
    """How many it stands for, if they were counted."""


class Map(NamedTuple):
    frame: Frame
    dots_url: str
    coast_url: str
    marks: list[DrawnMark]
    names: list[Name]
    crowded_out: Callable[[], list[SearchLink]]
    """The largest places that there was no room to mark. Few pages list them."""
    width: int = WIDTH
    coast_height: int = frames.COAST_HEIGHT
    tap_radius: int = _TAP_RADIUS


def is_in_australia(place: Place) -> bool:
    """On its map, which takes in some of its neighbours."""
    if not AUSTRALIA.holds(place.point):
        return False
    # The top edge would cut a mark in Papua New Guinea.
    return AUSTRALIA.spot(place.point).y >= _SMALLEST_RADIUS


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
            DrawnMark(
                spot=spot,
                radius=_radius(mark, most_objects),
                name=_short_name(mark),
                label=_label(mark),
                url=link(mark),
            )
            for spot, mark in by_spot.items()
        ]
        if drawn:
            its_map = Map(
                frame=frame,
                dots_url=request.url(f"map-{frame.name}.svg"),
                coast_url=request.url("coast.svg"),
                marks=drawn,
                names=place_names(frame, drawn),
                crowded_out=partial(_crowded_out, its_marks, [*by_spot.values()], link),
            )
            maps.append(its_map)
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
        distances = map(math.dist, kept, repeat(spot))
        if min(distances, default=math.inf) >= 2 * _TAP_RADIUS:
            kept[spot] = mark
    return kept


def _crowded_out(
    marks: list[Mark], drawn: list[Mark], link: Callable[[Mark], str]
) -> list[SearchLink]:
    """The first of those whose objects no other mark leads to."""
    reached = {mark.place.name for mark in drawn}
    left_out = []
    for mark in marks:
        if not mark.objects or reached & {mark.place.name, *mark.place.within}:
            continue
        inside = [each for each in drawn if mark.place.name in each.place.within]
        if all(each.objects != mark.objects for each in inside):
            left_out.append(SearchLink(_short_name(mark), link(mark), mark.objects))
            reached.add(mark.place.name)
    return left_out[:_MOST_CROWDED_OUT]


def _short_name(mark: Mark) -> str:
    return mark.place.name.partition(",")[0][:_LONGEST_NAME]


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
