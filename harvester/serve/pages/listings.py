"""What a page lists under a reverse link.

A program gets the records that link back. A visitor also gets those that only the
record itself names, and gets each place once.
"""

import re

from harvester.indexes.links import LinkIndex
from harvester.serve import reverse_links
from harvester.serve.request import Request
from harvester.serve.reverse_links import PLACES_WITHIN, Sources
from transforms.fields.links import HAS_MEMBER, HAS_PART
from transforms.linked_art import aat
from transforms.linked_art.ids import path_of
from transforms.model import Json
from transforms.views.reading import content

_PARTS = "la:objectPartOfObject"
# The property with which a record names its own members, and their class.
_OWN_MEMBERS = {
    _PARTS: (HAS_PART, "HumanMadeObject"),
    "la:objectMemberOfSet": (HAS_MEMBER, "HumanMadeObject"),
    "la:setMemberOfSet": (HAS_MEMBER, "Set"),
}
_NUMBER = re.compile(r"([0-9]{1,18})")


def names(request: Request, doc: Json) -> list[str]:
    """Of the lists that may have something, in the order that a page shows them."""
    if not request.index(LinkIndex):
        return []
    offered = set(reverse_links.offered(request, doc))
    offered.update(name for name in _OWN_MEMBERS if _own_members(request, doc, name))
    if _twins(request, doc):
        offered.add(PLACES_WITHIN)
    return [name for name in reverse_links.HEADINGS if name in offered]


def sources(request: Request, doc: Json, name: str, offset: int, limit: int) -> Sources:
    own_members = _own_members(request, doc, name)
    if name == PLACES_WITHIN:
        paths = _places_within(request, doc)
    elif name == _PARTS or own_members:
        members = {*own_members, *_all_that_link_back(request, doc, name)}
        paths = sorted(members, key=lambda path: _natural_order(request, path))
    else:
        return reverse_links.sources(request, doc, name, offset, limit)
    return Sources(paths[offset : offset + limit], total=len(paths))


def _all_that_link_back(request: Request, doc: Json, name: str) -> list[str]:
    return reverse_links.sources(request, doc, name, 0, reverse_links.MOST_ITEMS).paths


def _own_members(request: Request, doc: Json, name: str) -> list[str]:
    if name not in _OWN_MEMBERS:
        return []
    assigned_property, of_class = _OWN_MEMBERS[name]
    paths = []
    for assignment in doc.get("attributed_by", ()):
        if assignment.get("assigned_property") == assigned_property:
            uri = assignment["assigned"][0].get("id")
            if uri and request.view.class_of(uri) == of_class:
                paths.append(path_of(uri))
    return paths


def _natural_order(request: Request, path: str) -> list[str | int]:
    """By accession number, or else by title, with part 2 before part 10."""
    doc = request.linked(request.view.base_uri + path) or {}
    number = content(doc.get("identified_by", ()), aat.ACCESSION_NUMBER["_label"])
    text = f"{number or doc.get('_label', '')} {path}".casefold()
    # Splitting puts text at the even places and numbers at the odd ones.
    return [
        int(piece) if n % 2 else piece for n, piece in enumerate(_NUMBER.split(text))
    ]


def _twins(request: Request, doc: Json) -> list[str]:
    if doc["type"] != "Place":
        return []
    return request.places.twins(path_of(doc["id"]))


def _places_within(request: Request, doc: Json) -> list[str]:
    places = request.places
    within = set(_all_that_link_back(request, doc, PLACES_WITHIN))
    twins = _twins(request, doc)
    for twin in twins:
        twin_doc = request.linked(request.view.base_uri + twin)
        if twin_doc:
            within.update(_all_that_link_back(request, twin_doc, PLACES_WITHIN))
    others = within.difference(twins, [path_of(doc["id"])])
    return places.in_order_of_name({places.foremost(path) for path in others})
