"""What a title such as "Eden, New South Wales, Australia" says, by our GeoNames tables.

Everything follows from the title and the point alone, so it holds for places that we
have never seen.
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
_LONGEST_TITLE = 300
_MOST_PARTS = 8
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
    r"(?i)\b(isl(and|e|et)s?|atolls?|cays?|reefs?|seas?|ocean|strait|gulf|territory)\b"
    r"(?! (?!of\b)\w)"
)
_ASIDE = re.compile(r"(.+?)\s*\((.+)\)")


class Region(NamedTuple):
    """A country, such as AU, or one of its states, such as AU.02."""

    code: str
    id: str
    name: str
    extent: tuple[int, ...]
    """South, north, west and east, in degrees."""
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
        """The region in which to look for a town of the title's first name."""
        if not self.regions:
            return None
        if self.local:
            return self.regions[0]
        if self.regions[0].is_also_a_town:
            # "Berlin, Germany" may be the city and not the state.
            return self.regions[1]
        return None

    @property
    def town_keys(self) -> set[str]:
        """Both names in "Gunbalanya (Oenpelli)" count."""
        name = self.local[0] if self.local else self.regions[0].name
        both = _ASIDE.fullmatch(name)
        names = both.groups() if both else (name,)
        return {place_key(each) for each in names}


class _Regions(NamedTuple):
    countries: dict[str, Region]
    """By name."""
    states: dict[str, dict[str, Region]]
    """By the code of their country, and then by name."""
    by_code: dict[str, Region]


@cache
def _regions() -> _Regions:
    regions = _Regions(countries={}, states={}, by_code={})
    for code, geonames_id, names, extent, town in read_rows("geonames/regions.tsv"):
        all_names = names.split("|")
        region = Region(
            code=code,
            id=geonames_id,
            name=all_names[0],
            extent=tuple(map(int, extent.split())),
            is_also_a_town=bool(town),
        )
        regions.by_code[code] = region
        by_name = {place_key(name): region for name in all_names}
        country_code = code.rpartition(".")[0]
        if country_code:
            regions.states.setdefault(country_code, {}).update(by_name)
        else:
            regions.countries.update(by_name)
    return regions


@cache
def _towns() -> dict[tuple[str, str], list[Town]]:
    """By the code of their region, and their name."""
    towns = defaultdict(list)
    for code, name, geonames_id, latitude, longitude in read_rows("geonames/towns.tsv"):
        point = (float(latitude), float(longitude))
        town = Town(id=geonames_id, name=name, point=point)
        towns[code, place_key(name)].append(town)
    return dict(towns)


def read_title(title: str) -> Address:
    if len(title) > _LONGEST_TITLE or title.count(",") >= _MOST_PARTS:
        return Address()
    return _read_title(title)


@lru_cache(maxsize=8192)
def _read_title(title: str) -> Address:
    """Reads from the end: any continent, the country, then the state."""
    tidied = [" ".join(part.split()) for part in title.split(",")]
    parts = [part for part in tidied if part]
    if not parts:
        return Address()

    possible_countries: tuple[str, ...] = _IMPLIED_COUNTRIES
    while len(parts) > 1 and place_key(parts[-1]) in _LARGER_THAN_COUNTRIES:
        parts.pop()
        possible_countries = ()

    country = _regions().countries.get(place_key(parts[-1]))
    if country:
        parts.pop()
        possible_countries = (country.code,)

    for code in possible_countries:
        state = _state(code, parts[-1]) if parts else None
        if state:
            regions = (state, _regions().by_code[code])
            return Address(local=tuple(parts[:-1]), regions=regions)
    return Address(local=tuple(parts), regions=(country,) if country else ())


def _state(country_code: str, name: str) -> Region | None:
    states = _regions().states.get(country_code, {})
    key = place_key(name)
    return states.get(key) or states.get(key.removesuffix("province"))


def is_near(one: Point, other: Point) -> bool:
    latitude, longitude = one
    other_latitude, other_longitude = other
    north = latitude - other_latitude
    # The shorter way round the Earth.
    east = (longitude - other_longitude + 180) % 360 - 180
    return _km(north, east, latitude) <= NEAR_KM


def _km(north: float, east: float, latitude: float) -> float:
    """The length of a step of so many degrees north and east, at this latitude."""
    return _KM_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(latitude)))


def _is_far(region: Region, point: Point) -> bool:
    south, north, west, east = region.extent
    latitude, longitude = point
    latitude_gap = max(0, south - latitude, latitude - north)
    # Longitudes are counted from the west edge, since a region may cross 180 degrees.
    width = (east - west) % 360
    from_west_edge = (longitude - west) % 360
    past_east_edge = from_west_edge - width
    before_west_edge = 360 - from_west_edge
    longitude_gap = max(0, min(past_east_edge, before_west_edge))
    return _km(latitude_gap, longitude_gap, latitude) > FAR_KM


def is_misplaced(title: str, point: Point) -> bool:
    """Whether the point is far outside the title's own state or country.

    Islands, seas and territories may rightly be far away.
    """
    address = read_title(title)
    if not address.regions or not _is_far(address.regions[0], point):
        return False
    countries = _regions().countries
    is_territory = any(place_key(name) in countries for name in address.local)
    is_offshore = _OFFSHORE.search(",".join(address.local))
    return not (is_territory or is_offshore)


def identify(title: str, point: Point | None) -> Town | Region | None:
    """The town, state or country that the place itself is."""
    address = read_title(title)
    region = address.around_town
    if region:
        return _only_town_near(point, region, address.town_keys) if point else None
    if address.local or not address.regions:
        return None
    if point and is_misplaced(title, point):
        return None
    return address.regions[0]


def _only_town_near(point: Point, region: Region, keys: set[str]) -> Town | None:
    near = set()
    for key in keys:
        for town in _towns().get((region.code, key), ()):
            if is_near(point, town.point):
                near.add(town)
    return near.pop() if len(near) == 1 else None
