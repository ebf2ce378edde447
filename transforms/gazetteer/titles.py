"""Reads a title into an address, and finds the towns that its name may mean."""

import re
from dataclasses import dataclass
from functools import lru_cache

from transforms.gazetteer.geonames import ASIA, Region, Town, all_regions, all_towns
from transforms.spelling import place_key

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
_ASIDE = re.compile(r"(.+?)\s*\((.+)\)")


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
        return bool(self.local) and is_sea(self.local[-1])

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
        return Address(local=(*parts[:-1], "Korea"), regions=(ASIA,))
    if last in _GREAT_BRITAIN and len(parts) == 1:
        return Address(local=tuple(parts), regions=(all_regions().by_code["GB"],))
    if last == "ireland" and any(map(_is_in_northern_ireland, parts[-2:-1])):
        return _in_northern_ireland(parts[:-1])

    country = all_regions().countries.get(last)
    if country:
        parts.pop()
        possible_countries = (country.code,)

    for code in possible_countries:
        state = _state(code, parts[-1]) if parts else None
        if state:
            regions = (state, all_regions().by_code[code])
            return Address(local=tuple(parts[:-1]), regions=regions)
    if country:
        return Address(local=tuple(parts), regions=(country,))
    return whole


def is_sea(name: str) -> bool:
    return bool(_SEA.fullmatch(name.replace("-", " ")))


def is_larger_than_a_country(name: str) -> bool:
    return place_key(name) in _LARGER_THAN_COUNTRIES or is_sea(name)


def _is_in_northern_ireland(name: str) -> bool:
    return bool(_IN_NORTHERN_IRELAND.fullmatch(place_key(name)))


def _in_northern_ireland(parts: list[str]) -> Address:
    by_code = all_regions().by_code
    local = [part for part in parts if place_key(part) != "northernireland"]
    return Address(local=tuple(local), regions=(by_code["GB.NIR"], by_code["GB"]))


def _state(country_code: str, name: str) -> Region | None:
    states = all_regions().states.get(country_code, {})
    key = place_key(name)
    return states.get(key) or states.get(key.removesuffix("province"))


def address_of(region: Region) -> Address:
    country_code = region.code.rpartition(".")[0]
    if country_code:
        return Address(regions=(region, all_regions().by_code[country_code]))
    return Address(regions=(region,))


def _towns_named(address: Address) -> set[Town]:
    if not address.local or not address.regions:
        return set()
    code = address.regions[0].code
    return {
        town for key in address.town_keys for town in all_towns().get((code, key), ())
    }


def has_a_towns_name(address: Address) -> bool:
    return bool(_towns_named(address))


def town_by_name(address: Address) -> Town | None:
    """For a region, which has no position to check."""
    towns = _towns_named(address)
    if len(towns) != 1:
        return None
    (town,) = towns
    return town if town.is_beyond_doubt else None
