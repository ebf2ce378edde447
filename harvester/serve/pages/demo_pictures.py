"""Plain shapes that stand in for the demo's images, so that it needs no network."""

import re
from random import Random

from aiohttp import web

from harvester.serve import responses
from harvester.serve.pages.rendering import TEMPLATES
from harvester.serve.request import NoSuchRecord, Request
from harvester.snapshot.notices import MADE_UP_SOURCE

_MADE_UP_IMAGE = re.compile(r"https://demo\.example/images/\w+/(\w+)\.jpg")
_COLOURS = ("#2b6f7e", "#c98a1b", "#b3432f", "#5c7a4a", "#47506b", "#d9c9a3", "#8a5a44")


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
    random = Random(request.parts["name"])
    template = TEMPLATES.get_template("picture.svg")
    drawing = template.render(pick=random.randint, colours=random.sample(_COLOURS, 4))
    return responses.found(request, drawing.encode(), "image/svg+xml")
