"""Our GeoNames tables of countries, states and towns."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from transforms.spelling import place_key
from transforms.tables import read_rows

Point = tuple[float, float]
"""Latitude and longitude."""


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
ASIA = Region(
    code="Asia",
    id="6255147",
    name="Asia",
    extent=(-11, 82, 25, -169),
    is_also_a_town=False,
)


class Town(NamedTuple):
    id: str
    name: str
    point: Point
    is_beyond_doubt: bool
    """Whether its name and state are enough to know it by, with no position."""


class Regions(NamedTuple):
    countries: dict[str, Region]
    """By name."""
    states: dict[str, dict[str, Region]]
    """By the code of their country, and then by name."""
    by_code: dict[str, Region]


@cache
def all_regions() -> Regions:
    regions = Regions(countries={}, states={}, by_code={})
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
def all_towns() -> dict[tuple[str, str], list[Town]]:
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
