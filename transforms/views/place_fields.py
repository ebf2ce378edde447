"""The places of a search document."""

from collections.abc import Iterator

from transforms.fields import regions
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.reading import Lookup, believable_point, content, labels, targets


def place_fields(doc: Json, activities: list[Json], lookup: Lookup) -> Json:
    is_place = doc["type"] == "Place"
    places = [doc] if is_place else []
    labelled = []
    for node in activities:
        if node.get("assigned_property") == "current_location":
            continue
        for link in targets([node], "Place"):
            place = lookup(link["id"]) or link
            labelled.append(link if "_label" in link else place)
            places.append(_with_position(place, node))

    enclosing: list[Json] = []
    points = []
    for place in places:
        enclosing += _enclosing(place, lookup)
        point = believable_point(place)
        if point:
            points.append(point)
    names = labels([doc] if is_place else labelled)
    within = labels(enclosing)
    # A link may have an old or a shortened name, and a place must have one list.
    full_names = map(regions.full_name, labels(places))
    return {
        "places": names,
        "within": within,
        "all_places": list(dict.fromkeys([*full_names, *within])),
        "coordinates": [{"lat": lat, "lon": lon} for lat, lon in dict.fromkeys(points)],
    }


def _with_position(place: Json, activity: Json) -> Json:
    """A place with no position of its own takes the one that the activity notes."""
    noted = content(activity.get("referred_to_by", []), aat.COORDINATES["_label"])
    if noted and "defined_by" not in place:
        return {**place, "defined_by": noted}
    return place


def _enclosing(place: Json, lookup: Lookup) -> Iterator[Json]:
    for link in place.get("part_of", ()):
        yield link
        # The link may be to an authority, whose address `kind_of` cannot read.
        if "/region/" in link["id"]:
            region = lookup(link["id"]) or {}
            yield from _enclosing(region, lookup)
