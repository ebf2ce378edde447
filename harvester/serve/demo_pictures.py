"""Plain shapes that stand in for the demo's images, so that it needs no network."""

import re
from random import Random

from aiohttp import web

from harvester.serve import responses
from harvester.serve.visit import Refusal, Visit
from harvester.snapshot.notices import MADE_UP_SOURCE

_MADE_UP_IMAGE = re.compile(r"https://demo\.example/images/\w+/(\w+)\.jpg")
_COLOURS = ("#2b6f7e", "#c98a1b", "#b3432f", "#5c7a4a", "#47506b", "#d9c9a3", "#8a5a44")


def picture_address(visit: Visit, address: str) -> str:
    match = visit.view.source == MADE_UP_SOURCE and _MADE_UP_IMAGE.fullmatch(address)
    return visit.url(f"pictures/{match[1]}.svg") if match else address


def answer_picture(visit: Visit, name: str) -> web.Response:
    if visit.view.source != MADE_UP_SOURCE:
        raise Refusal(404, "No such record.")
    picture = responses.TEMPLATES.get_template("picture.svg").render(
        pick=(random := Random(name)).randint, colours=random.sample(_COLOURS, 4)
    )
    return responses.found(visit, picture.encode(), "image/svg+xml")
