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
IN_TOWN_KM = 10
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
        "atlantic",
        "northatlantic",
        "southatlantic",
        "caribbean",
        "mediterranean",
    }
)
# Southend-on-Sea is a town.
_SEA = re.compile(
    r"(?i)(?!.*\b(on|by|the) sea$)[\w .'-]+ (ocean|sea|straits?)"
    r"|(the )?(sea|gulf|straits?) of [\w .'-]+"
)
# These stand for the United Kingdom in an address, but are only a part of it.
_GREAT_BRITAIN = frozenset({"greatbritain", "britain"})
# Before "Ireland", these show that the island is meant and not the republic.
_IN_NORTHERN_IRELAND = re.compile(
    r"northernireland|belfast"
    r"|(county|co)?(antrim|armagh|down|fermanagh|(london)?derry|tyrone)"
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
    middle: tuple[float, ...] = ()
    """The part of its extent that is a fair centre, in the same order."""
    seat: tuple[float, ...] = ()
    """The point of a country's capital, or of a state's largest town."""


# Korea is two countries, so only its continent lies above it.
_ASIA = Region(
    code="Asia",
    id="6255147",
    name="Asia",
    extent=(-11, 82, 25, -169),
    is_also_a_town=False,
)
# The border winds between these latitudes.
_KOREAN_BORDER_SOUTH = 37.6
_KOREAN_BORDER_NORTH = 38.7


class Town(NamedTuple):
    id: str
    name: str
    point: Point
    is_beyond_doubt: bool
    """Whether its name and state are enough to know it by, with no position."""


@dataclass(frozen=True)
class Address:
    local: tuple[str, ...] = ()
    """The parts of the title below the regions, smallest first."""
    regions: tuple[Region, ...] = ()
    """Its state, if known, and its country."""

    @property
    def is_known(self) -> bool:
        """Whether it ends in a region or a sea.

        Otherwise the commas may mean anything, as in "Smith, Jones and Co. factory".
        """
        if self.regions:
            return True
        return bool(self.local) and _is_sea(self.local[-1])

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
    for row in read_rows("geonames/regions.tsv"):
        code, geonames_id, names, extent, town, middle, seat = row
        all_names = names.split("|")
        region = Region(
            code=code,
            id=geonames_id,
            name=all_names[0],
            extent=tuple(map(int, extent.split())),
            is_also_a_town=bool(town),
            middle=tuple(map(float, middle.split())),
            seat=tuple(map(float, seat.split())),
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
    for row in read_rows("geonames/towns.tsv"):
        code, name, geonames_id, latitude, longitude, doubt = row
        town = Town(
            id=geonames_id,
            name=name,
            point=(float(latitude), float(longitude)),
            is_beyond_doubt=doubt == "sure",
        )
        towns[code, place_key(name)].append(town)
    return dict(towns)


def read_title(title: str) -> Address:
    if len(title) > _LONGEST_TITLE or title.count(",") >= _MOST_PARTS:
        return Address()
    return _read_title(title)


@lru_cache(maxsize=8192)
def _read_title(title: str) -> Address:
    """Reads from the end: any continent or sea, the country, then the state."""
    tidied = [" ".join(part.split()) for part in title.split(",")]
    parts = [part for part in tidied if part]
    if not parts:
        return Address()

    whole = Address(local=tuple(parts))
    possible_countries: tuple[str, ...] = _IMPLIED_COUNTRIES
    while len(parts) > 1 and is_larger_than_a_country(parts[-1]):
        parts.pop()
        possible_countries = ()

    last = place_key(parts[-1])
    if last == "korea":
        return Address(local=(*parts[:-1], "Korea"), regions=(_ASIA,))
    if last in _GREAT_BRITAIN and len(parts) == 1:
        return Address(local=tuple(parts), regions=(_regions().by_code["GB"],))
    if last == "ireland" and any(map(_is_in_northern_ireland, parts[-2:-1])):
        return _in_northern_ireland(parts[:-1])

    country = _regions().countries.get(last)
    if country:
        parts.pop()
        possible_countries = (country.code,)

    for code in possible_countries:
        state = _state(code, parts[-1]) if parts else None
        if state:
            regions = (state, _regions().by_code[code])
            return Address(local=tuple(parts[:-1]), regions=regions)
    if country:
        return Address(local=tuple(parts), regions=(country,))
    return whole


def _is_sea(name: str) -> bool:
    return bool(_SEA.fullmatch(name.replace("-", " ")))


def is_larger_than_a_country(name: str) -> bool:
    return place_key(name) in _LARGER_THAN_COUNTRIES or _is_sea(name)


def _is_in_northern_ireland(name: str) -> bool:
    return bool(_IN_NORTHERN_IRELAND.fullmatch(place_key(name)))


def _in_northern_ireland(parts: list[str]) -> Address:
    by_code = _regions().by_code
    local = [part for part in parts if place_key(part) != "northernireland"]
    return Address(local=tuple(local), regions=(by_code["GB.NIR"], by_code["GB"]))


def _state(country_code: str, name: str) -> Region | None:
    states = _regions().states.get(country_code, {})
    key = place_key(name)
    return states.get(key) or states.get(key.removesuffix("province"))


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
    """Whether the point is far outside the title's own state or country.

    Islands, seas and territories may rightly be far away.
    """
    address = read_title(title)
    if not address.regions or not _is_far(address.regions[0], point):
        return False
    countries = _regions().countries
    is_territory = any(place_key(name) in countries for name in address.local)
    is_offshore = _OFFSHORE.search(",".join(address.local))
    ends_in_a_sea = _is_sea(title.rpartition(",")[2].strip())
    return not (is_territory or is_offshore or ends_in_a_sea)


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
    for towns in _towns().values():
        if any(is_near(point, town.point, IN_TOWN_KM) for town in towns):
            return True
    return False


def region_by_point(title: str, point: Point) -> Region | None:
    """A region that the place lies within, which the title alone does not settle."""
    address = read_title(title)
    if address.regions == (_ASIA,) and len(address.local) > 1:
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
    side = _regions().by_code[code]
    return side if _is_inside(side, point) else None


def address_of(region: Region) -> Address:
    country_code = region.code.rpartition(".")[0]
    if country_code:
        return Address(regions=(region, _regions().by_code[country_code]))
    return Address(regions=(region,))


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


def _towns_named(address: Address) -> set[Town]:
    if not address.local or not address.regions:
        return set()
    code = address.regions[0].code
    return {town for key in address.town_keys for town in _towns().get((code, key), ())}


def has_a_towns_name(address: Address) -> bool:
    return bool(_towns_named(address))


def town_by_name(address: Address) -> Town | None:
    """For a region, which has no position to check."""
    towns = _towns_named(address)
    if len(towns) != 1:
        return None
    (town,) = towns
    return town if town.is_beyond_doubt else None


def _only_town_near(point: Point, region: Region, keys: set[str]) -> Town | None:
    near = set()
    for key in keys:
        for town in _towns().get((region.code, key), ()):
            if is_near(point, town.point):
                near.add(town)
    return near.pop() if len(near) == 1 else None
