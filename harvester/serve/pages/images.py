"""Which of a record's images its page shows, and on what terms."""

import re
from typing import NamedTuple

from harvester.serve.pages.demo_pictures import image_source
from harvester.serve.request import Request
from transforms.model import Json
from transforms.views.pictures import Picture, pictures

_CREATIVE_COMMONS = re.compile(r"creativecommons\.org/\w+/([a-z-]+)/([0-9.]*)")
_WHAT_IT_ALLOWS = {
    "mark": "Free of known copyright.",
    "zero": "Free for any use.",
    "by": "Free to use, with credit.",
    "by-sa": "Free to use, with credit. Share any changes on the same terms.",
    "by-nc": "Free for non-commercial use, with credit.",
    "by-nc-sa": (
        "Free for non-commercial use, with credit. Share any changes on the same terms."
    ),
}
_NAMES = {"mark": "Public Domain Mark", "zero": "CC0"}
_NO_FILES = "This copy has no address for an image."


class Licence(NamedTuple):
    name: str
    url: str
    allows: str


class Image(NamedTuple):
    picture: Picture
    licences: list[Licence]


class Images(NamedTuple):
    shown: list[Image]
    withheld: list[str]
    """The terms of those that may not be shown."""


def images(request: Request, doc: Json) -> Images:
    shown = []
    withheld = set()
    for picture in pictures(doc):
        if not picture.is_open:
            withheld.add(": ".join([picture.rights, *picture.conditions]))
        elif not picture.files:
            withheld.add(_NO_FILES)
        elif request.may_show_images:
            shown.append(_image(request, picture))
    return Images(shown, sorted(withheld))


def _image(request: Request, picture: Picture) -> Image:
    files = {size: image_source(request, url) for size, url in picture.files.items()}
    licences = [_licence(url) for url in picture.licences]
    return Image(picture._replace(files=files), licences)


def _licence(url: str) -> Licence:
    """Of an open picture, whose licences are all among those that we know."""
    match = _CREATIVE_COMMONS.search(url)
    assert match
    code, version = match.groups()
    name = _NAMES.get(code, f"CC {code.upper()} {version}".strip())
    return Licence(name, url, _WHAT_IT_ALLOWS[code])
