"""A place record as a Place."""

from transforms.draft import Draft
from transforms.fields import coordinates
from transforms.linked_art import aat, nodes
from transforms.model import Json

FIELDS = frozenset({"title", "geo"})


def map_place(draft: Draft, record: Json) -> Json:
    doc = draft.document("Place", draft.name(record.get("title"), "title"))
    position, is_point = coordinates.point(draft, record.get("geo"), "geo")
    if is_point:
        doc["defined_by"] = position
    elif position:
        doc["referred_to_by"] = [nodes.statement(position, aat.COORDINATES)]
    return doc
