"""Simple drawings that stand in for the demo's images, so that it needs no network.

An image's file name says what to draw: `kettle-green-12` is an object and its colour,
and `photo-sepia-jetty-13` is a frame, its tones and a scene.
"""

import re
from functools import cache
from random import Random
from typing import NamedTuple

from aiohttp import web

from harvester.serve import responses
from harvester.serve.pages.rendering import TEMPLATES
from harvester.serve.request import NoSuchRecord, Request
from harvester.snapshot.notices import MADE_UP_SOURCE


class Tones(NamedTuple):
    sky: str
    water: str
    land: str
    leaves: str
    wall: str
    roof: str


_MADE_UP_IMAGE = re.compile(r"https://demo\.example/\w+/([\w-]+)\.jpg")
_BACKGROUNDS = ("#efe9dc", "#e6e9e4", "#e4e8ec", "#eee5df")
_COLOURS = {
    "black": "#45423f",
    "blue": "#4a7ba6",
    "brass": "#cfa643",
    "bronze": "#9a7446",
    "brown": "#9a6240",
    "copper": "#c4764a",
    "cream": "#f5ebcf",
    "green": "#55876a",
    "grey": "#9a9da0",
    "pink": "#e3a9b0",
    "red": "#b8493a",
    "silver": "#c8cdd2",
    "straw": "#dcbd7c",
    "yellow": "#e6bb3f",
}
_TONES = {
    "colour": Tones("#bfdfee", "#4f93ad", "#d3b072", "#66895a", "#fbf5e6", "#b8493a"),
    "sepia": Tones("#ecdcbd", "#bb9d73", "#cdb088", "#86684a", "#f7eed9", "#745539"),
    "grey": Tones("#e4e4e2", "#a3a5a6", "#bdbdba", "#737574", "#fafaf8", "#5c5e60"),
}


def stand_in_path(request: Request, image_url: str) -> str | None:
    """None unless it is one of the demo's images."""
    match = _MADE_UP_IMAGE.fullmatch(image_url)
    if match and request.view.source == MADE_UP_SOURCE:
        return f"pictures/{match[1]}.svg"
    return None


def image_source(request: Request, image_url: str) -> str:
    """Where a browser should load the image from."""
    path = stand_in_path(request, image_url)
    return request.url(path) if path else image_url


def picture(request: Request) -> web.Response:
    if request.view.source != MADE_UP_SOURCE:
        raise NoSuchRecord
    drawing = draw(request.parts["name"])
    return responses.found(request, drawing.encode(), "image/svg+xml")


def draw(name: str) -> str:
    # The name seeds small differences between the images of one object.
    random = Random(name)
    return TEMPLATES.get_template("picture.svg").render(
        **_subject(name),
        background=random.choice(_BACKGROUNDS),
        tilt=random.randint(-3, 3),
        shift=random.randint(-110, 110),
    )


def _subject(name: str) -> dict[str, str | Tones]:
    match name.split("-"):
        case [thing, colour, _] if _exists("objects", thing) and colour in _COLOURS:
            return {"drawing": f"objects/{thing}", "colour": _COLOURS[colour]}
        case [frame, tones, scene, _] if (
            _exists("frames", frame) and tones in _TONES and _exists("scenes", scene)
        ):
            return {
                "drawing": f"frames/{frame}",
                "tones": _TONES[tones],
                "scene": scene,
            }
        case _:
            raise NoSuchRecord


def _exists(folder: str, drawing: str) -> bool:
    return f"pictures/{folder}/{drawing}.svg" in _template_names()


@cache
def _template_names() -> frozenset[str]:
    return frozenset(TEMPLATES.list_templates())
