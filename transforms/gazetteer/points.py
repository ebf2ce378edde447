"""What a place's point confirms, adds or contradicts of its title."""

import math
import re

from transforms.gazetteer.geonames import (
    ASIA,
    Point,
    Region,
    Town,
    all_regions,
    all_towns,
)
from transforms.gazetteer.titles import (
    Address,
    has_a_towns_name,
    is_sea,
    read_title,
    town_by_name,
)
from transforms.spelling import place_key

NEAR_KM = 30
FAR_KM = 600
"""From the extent of a region's towns, which stops well short of its deserts."""
IN_TOWN_KM = 10
FAR_FROM_TOWN_KM = 100
_KM_PER_DEGREE = 111.2
# The border winds between these latitudes.
_KOREAN_BORDER_SOUTH = 37.6
_KOREAN_BORDER_NORTH = 38.7
# As the last word of a name, or before "of". Sea Lake is a town.
_OFFSHORE = re.compile(
    r"(?i)\b(isl(and|e|et)s?|atolls?|cays?|reefs?|seas?|ocean|strait|gulf|territory)\b"
    r"(?! (?!of\b)\w)"
)


def is_near(one: Point, other: Point, km: float = NEAR_KM) -> bool:
    latitude, longitude = one
    other_latitude, other_longitude = other
    north = latitude - other_latitude
    # The shorter way round the Earth.
    east = (longitude - other_longitude + 180) % 360 - 180
    return _km(north, east, latitude) <= km


def _km(north: float, east: float, latitude: float) -> float:
    """The length of a step of so many degrees north and east, at this latitude."""
    return _KM_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(latitude)))


def _is_far(region: Region, point: Point) -> bool:
    return _km_outside(region, point) > FAR_KM


def _is_inside(region: Region, point: Point) -> bool:
    return _km_outside(region, point) == 0


def _km_outside(region: Region, point: Point) -> float:
    south, north, west, east = region.extent
    latitude, longitude = point
    latitude_gap = max(0, south - latitude, latitude - north)
    # Longitudes are counted from the west edge, since a region may cross 180 degrees.
    width = (east - west) % 360
    from_west_edge = (longitude - west) % 360
    past_east_edge = from_west_edge - width
    before_west_edge = 360 - from_west_edge
    longitude_gap = max(0, min(past_east_edge, before_west_edge))
    return _km(latitude_gap, longitude_gap, latitude)


def is_misplaced(title: str, point: Point) -> bool:
    """Whether the point is far from the title's own town, state or country.

    Islands, seas and territories may rightly be far away.
    """
    address = read_title(title)
    town = _first_town(address)
    if town:
        return not is_near(point, town.point, FAR_FROM_TOWN_KM)
    if not address.regions or not _is_far(address.regions[0], point):
        return False
    countries = all_regions().countries
    is_territory = any(place_key(name) in countries for name in address.local)
    is_offshore = _OFFSHORE.search(",".join(address.local))
    ends_in_a_sea = is_sea(title.rpartition(",")[2].strip())
    return not (is_territory or is_offshore or ends_in_a_sea)


def _first_town(address: Address) -> Town | None:
    """The place itself, or the town of which it is a suburb or a building."""
    for start, name in enumerate(address.local):
        rest = Address(local=address.local[start:], regions=address.regions)
        if has_a_towns_name(rest):
            return town_by_name(rest)
        if _OFFSHORE.search(name):
            break
    return None


def is_centre_or_seat(region: Region, point: Point) -> bool:
    """Whether the point is one that people choose to stand for the whole region."""
    if not region.middle:
        return True
    if region.seat and is_near(point, (region.seat[0], region.seat[1])):
        return True
    south, north, west, east = region.middle
    latitude, longitude = point
    from_west_edge = (longitude - west) % 360
    return south <= latitude <= north and from_west_edge <= (east - west) % 360


def _marks_a_town(region: Region, point: Point) -> bool:
    """Whether the point is that of some outlying town, and not of the region."""
    if is_centre_or_seat(region, point):
        return False
    for towns in all_towns().values():
        if any(is_near(point, town.point, IN_TOWN_KM) for town in towns):
            return True
    return False


def region_by_point(title: str, point: Point) -> Region | None:
    """A region that the place lies within, which the title alone does not settle."""
    address = read_title(title)
    if address.regions == (ASIA,) and len(address.local) > 1:
        return _side_of_korea(point)
    if address.local or address.around_town or not address.regions:
        return None
    region = address.regions[0]
    if _marks_a_town(region, point) and _is_inside(region, point):
        return region
    return None


def _side_of_korea(point: Point) -> Region | None:
    latitude, _ = point
    if _KOREAN_BORDER_SOUTH <= latitude <= _KOREAN_BORDER_NORTH:
        return None
    code = "KR" if latitude < _KOREAN_BORDER_SOUTH else "KP"
    side = all_regions().by_code[code]
    return side if _is_inside(side, point) else None


def identify(title: str, point: Point | None) -> Town | Region | None:
    """The town, state or country that the place itself is."""
    address = read_title(title)
    region = address.around_town
    if region:
        return _only_town_near(point, region, address.town_keys) if point else None
    if address.local or not address.regions:
        return None
    region = address.regions[0]
    if point and (_is_far(region, point) or _marks_a_town(region, point)):
        return None
    return region


def _only_town_near(point: Point, region: Region, keys: set[str]) -> Town | None:
    near = set()
    for key in keys:
        for town in all_towns().get((region.code, key), ()):
            if is_near(point, town.point):
                near.add(town)
    return near.pop() if len(near) == 1 else None
