"""Which of a record's images its page shows, and on what terms."""

import re
from typing import NamedTuple

from harvester.indexes.links import NAMES_IMAGE, LinkIndex
from harvester.serve.pages.demo_pictures import image_source
from harvester.serve.request import Request
from transforms.linked_art.ids import kind_of, path_of
from transforms.model import Json
from transforms.views.pictures import Picture, media_paths, pictures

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
_UNNAMED_IMAGE = "No published record names this image."
_MOST_NAMERS = 20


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
    if not may_be_shown(request, doc):
        return Images(shown=[], withheld=[_UNNAMED_IMAGE])
    shown = []
    withheld = set()
    for picture in pictures(doc):
        if not picture.files or not picture.is_open:
            withheld.add(": ".join([picture.rights, *picture.conditions]))
        elif request.may_show_images:
            shown.append(_image(request, picture))
    return Images(shown, sorted(withheld))


def may_be_shown(request: Request, doc: Json) -> bool:
    """The museum may keep an image's record after it withdraws the object."""
    if kind_of(doc["id"]) != "media":
        return True
    path = path_of(doc["id"])
    namers = [link["id"] for link in doc.get("represents", ())]
    index = request.index(LinkIndex)
    if index:
        sources = index.sources([path], [NAMES_IMAGE], offset=0, limit=_MOST_NAMERS)
        namers += [request.view.base_uri + source for source in sources]
    # The index may be behind, so each record is asked itself.
    return any(path in media_paths(request.linked(uri) or {}) for uri in namers)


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
