"""What a title such as "Eden, New South Wales, Australia" says, read against our GeoNames tables.

Everything follows from the title and the point alone, so it holds for places that we have never seen.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from transforms.spelling import place_key
from transforms.tables import read_rows

Point = tuple[float, float]
"""Latitude and longitude."""

NEAR_KM = 30
FAR_KM = 600
"""From the extent of a region's towns, which stops well short of its deserts."""
_KM_PER_DEGREE = 111.2
_LONGEST_TITLE, _MOST_PARTS = 300, 8
_LARGER_THAN_COUNTRIES = frozenset(
    {
        "africa",
        "asia",
        "europe",
        "northamerica",
        "centralamerica",
        "southamerica",
        "middleeast",
        "southeastasia",
    }
    | {
        "oceania",
        "melanesia",
        "micronesia",
        "polynesia",
        "pacific",
        "southpacific",
        "pacificocean",
        "indianocean",
    }
)
# Titles may end in a state of these, with no country.
_IMPLIED_COUNTRIES = ("AU", "GB")
# As the last word of a name, or before "of". Sea Lake is a town.
_OFFSHORE = re.compile(
    r"(?i)\b(isl(and|e|et)s?|atolls?|cays?|reefs?|seas?|ocean|strait|gulf|territory)\b(?! (?!of\b)\w)"
)
_ASIDE = re.compile(r"(.+?)\s*\((.+)\)")


class Region(NamedTuple):
    """A country, such as AU, or one of its states, such as AU.02."""

    code: str
    id: str
    name: str
    extent: tuple[int, ...]
    is_also_a_town: bool


class Town(NamedTuple):
    id: str
    name: str
    point: Point


@dataclass(frozen=True)
class Address:
    local: tuple[str, ...] = ()
    """The parts of the title below the regions, smallest first."""
    regions: tuple[Region, ...] = ()
    """Its state, if known, and its country."""

    @property
    def around_town(self) -> Region | None:
        """Where to look for a town of the title's first name. "Berlin, Germany" may be the city."""
        if self.local and self.regions:
            return self.regions[0]
        return (
            self.regions[1] if self.regions and self.regions[0].is_also_a_town else None
        )

    @property
    def town_keys(self) -> set[str]:
        """Both names in "Gunbalanya (Oenpelli)" count."""
        name = self.local[0] if self.local else self.regions[0].name
        both = _ASIDE.fullmatch(name)
        return {place_key(each) for each in (both.groups() if both else (name,))}


@cache
def _regions() -> dict[str, dict[str, Region]]:
    """By the code of their country, which is "" for countries themselves, and then by name."""
    found: dict[str, dict[str, Region]] = defaultdict(dict)
    for code, geonames_id, names, extent, town in read_rows("geonames/regions.tsv"):
        region = Region(
            code,
            geonames_id,
            names.split("|")[0],
            tuple(map(int, extent.split())),
            bool(town),
        )
        found[code.rpartition(".")[0]].update(
            (place_key(name), region) for name in names.split("|")
        )
        found["code"][code] = region
    return dict(found)


@cache
def _towns() -> dict[tuple[str, str], list[Town]]:
    found = defaultdict(list)
    for code, name, geonames_id, latitude, longitude in read_rows("geonames/towns.tsv"):
        found[code, place_key(name)].append(
            Town(geonames_id, name, (float(latitude), float(longitude)))
        )
    return dict(found)


def read_title(title: str) -> Address:
    return (
        _read_title(title)
        if len(title) <= _LONGEST_TITLE and title.count(",") < _MOST_PARTS
        else Address()
    )


@lru_cache(maxsize=8192)
def _read_title(title: str) -> Address:
    parts, regions = (
        [name for part in title.split(",") if (name := " ".join(part.split()))],
        _regions(),
    )
    implied: tuple[str, ...] = _IMPLIED_COUNTRIES
    while len(parts) > 1 and place_key(parts[-1]) in _LARGER_THAN_COUNTRIES:
        parts.pop()
        implied = ()
    if country := parts and regions[""].get(place_key(parts[-1])):
        parts.pop()
    for code in [country.code] if country else implied:
        if state := parts and _state(regions.get(code, {}), parts[-1]):
            return Address(tuple(parts[:-1]), (state, regions["code"][code]))
    return Address(tuple(parts), (country,) if country else ())


def _state(states: dict[str, Region], name: str) -> Region | None:
    key = place_key(name)
    return states.get(key) or states.get(key.removesuffix("province"))


def is_near(one: Point, other: Point) -> bool:
    return (
        _km(one[0] - other[0], (one[1] - other[1] + 180) % 360 - 180, one[0]) <= NEAR_KM
    )


def _km(north: float, east: float, latitude: float) -> float:
    return _KM_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(latitude)))


def _is_far(region: Region, point: Point) -> bool:
    (south, north, west, east), (latitude, longitude) = region.extent, point
    past_west = (longitude - west) % 360
    outside = max(0, min(past_west - (east - west) % 360, 360 - past_west))
    return _km(max(0, south - latitude, latitude - north), outside, latitude) > FAR_KM


def is_misplaced(title: str, point: Point) -> bool:
    """Whether the point is far outside the title's own state or country. Islands, seas and territories may be."""
    address = read_title(title)
    if not address.regions or not _is_far(address.regions[0], point):
        return False
    is_territory = any(place_key(name) in _regions()[""] for name in address.local)
    return not (is_territory or _OFFSHORE.search(",".join(address.local)))


def identify(title: str, point: Point | None) -> Town | Region | None:
    """The town, state or country that the place itself is."""
    address = read_title(title)
    if region := address.around_town:
        named = (
            town
            for key in address.town_keys
            for town in _towns().get((region.code, key), ())
        )
        near = {town for town in named if point and is_near(point, town.point)}
        return near.pop() if len(near) == 1 else None
    is_region = (
        address.regions
        and not address.local
        and not (point and is_misplaced(title, point))
    )
    return address.regions[0] if is_region else None
