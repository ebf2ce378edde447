"""What a title such as "Eden, New South Wales, Australia" says, by our GeoNames tables.

Everything follows from the title and the point alone, so it holds for places that we
have never seen.
"""

from transforms.gazetteer.geonames import Point, Region, Town
from transforms.gazetteer.points import (
    NEAR_KM,
    identify,
    is_centre_or_seat,
    is_misplaced,
    is_near,
    region_by_point,
)
from transforms.gazetteer.titles import (
    Address,
    address_of,
    has_a_towns_name,
    is_larger_than_a_country,
    read_title,
    town_by_name,
)

__all__ = [
    "NEAR_KM",
    "Address",
    "Point",
    "Region",
    "Town",
    "address_of",
    "has_a_towns_name",
    "identify",
    "is_centre_or_seat",
    "is_larger_than_a_country",
    "is_misplaced",
    "is_near",
    "read_title",
    "region_by_point",
    "town_by_name",
]
