"""The places of a search document."""

from collections.abc import Iterator

from transforms.fields import regions
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.reading import (
    Lookup,
    believable_point,
    content,
    ids,
    labels,
    targets,
    with_todays_name,
)


def place_fields(doc: Json, activities: list[Json], lookup: Lookup) -> Json:
    is_place = doc["type"] == "Place"
    places = [doc] if is_place else []
    for node in activities:
        if node.get("assigned_property") == "current_location":
            continue
        for link in targets([node], "Place"):
            record = lookup(link["id"]) or {}
            place = record | with_todays_name(link, lookup)
            places.append(_with_position(place, node))

    enclosing: list[Json] = []
    points = []
    for place in places:
        enclosing += _enclosing(place, lookup)
        point = believable_point(place)
        if point:
            points.append(point)
    names = labels(places)
    within = labels(enclosing)
    # Twin records spell a place differently, and it must have one list.
    full_names = map(regions.full_name, names)
    return {
        "places": names,
        "place_ids": ids(places),
        "geonames_ids": _in_geonames(places),
        "within": within,
        "within_geonames_ids": _in_geonames(enclosing),
        "all_places": list(dict.fromkeys([*full_names, *within])),
        "coordinates": [{"lat": lat, "lon": lon} for lat, lon in dict.fromkeys(points)],
    }


def _in_geonames(places: list[Json]) -> list[str]:
    """A place that encloses another may be GeoNames' own."""
    links = [link for place in places for link in (place, *place.get("equivalent", ()))]
    return [uri for uri in ids(links) if "geonames.org/" in uri]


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
