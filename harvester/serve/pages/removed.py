"""The page at the address of something that is gone."""

from aiohttp import web

from harvester.serve.pages import rendering
from harvester.serve.pages.mentions import Mention
from harvester.serve.request import Request
from transforms.linked_art.ids import kind_of, owner_of
from transforms.model import ENTITIES

# The museum may still publish it, in a form that we cannot read.
_NOT_HELD = "This copy of the collection no longer has it."
_DERIVED = "It was made from the museum\u2019s records, which have changed since."


def page(request: Request, path: str) -> web.Response:
    if kind_of(path) in ENTITIES:
        return rendering.error_page(request, 410, _NOT_HELD)
    owner_path = owner_of(path)
    owner = request.linked(request.view.base_uri + owner_path)
    link = Mention(owner["_label"], request.url(owner_path)) if owner else None
    heading = "This page was removed"
    return rendering.error_page(request, 410, _DERIVED, heading, see_instead=link)
