"""Which places lie within the town that their title names next. Model-labelled.

The museum writes a feature before its nearest town, whatever its size. So "Flinders
Ranges, Hawker" does not say that the ranges lie within Hawker. It writes a small town
before a larger one in the same way.
"""

import re

from transforms import gazetteer
from transforms.gazetteer import Address
from transforms.spelling import place_key

_LARGE = re.compile(
    r"(?i)(\b(ranges?|mountains|alps|desert|river|archipelago|islands|isles|peninsula"
    r"|islets|group|plateau|tablelands?|highlands|gulf|strait|sea|reef"
    r"|national park)"
    r"( district| area| region)?$)|^(river|gulf of|sea of|straits? of) "
)
# A city may hold one of these, and its suburbs have such names too.
_OF_ANY_SIZE = re.compile(
    r"(?i)\b(island|isle|hills|plains?|valley|gorge|creek|bay|harbour|sound|lakes?"
    r"|forest|basin|mountain|swamp|lagoon|downs)$|^(lake|mount|mt\.?|cape|isle of) "
)
# Their names do not show that they are too large for a city, or for any town.
_KNOWN_TO_BE_LARGE = frozenset(
    {
        "barossavalley",
        "grampians",
        "huntervalley",
        "kangarooisland",
        "moretonbay",
        "portphillipbay",
        "yarravalley",
    }
)
_AREA = re.compile(
    r"(?i)\b(land|island|eylandt|county|province|oblast|district|region|territory"
    r"|township|coast|hills|gippsland|kimberley|pilbara|riverina|illawarra|namadgi"
    r"|cape york|siberia)$|shire$|^county "
)
_CITIES = frozenset(
    {
        "adelaide",
        "brisbane",
        "canberra",
        "darwin",
        "hobart",
        "london",
        "melbourne",
        "newcastle",
        "perth",
        "sydney",
        "wollongong",
    }
)
# "Bay of Islands" is a bay.
_ISLAND_GROUP = re.compile(r"(?i)(?<! of )\b(archipelago|islands|isles|islets|group)\b")
_ONE_ISLAND = re.compile(r"(?i)\b(island|isle|eylandt)$|^isle of ")
_ASIDE = re.compile(r"\s*\(.*?\)")


def address_above(address: Address) -> Address:
    """The next place up that surely holds this one."""
    if not address.local:
        return Address(regions=address.regions[1:])
    above = address.local[1:]
    if _may_outgrow_a_town(address):
        while above and not _is_area(above[0], address):
            above = above[1:]
    elif _is_a_town_near_another(address):
        above = above[1:]
    if not above and _is_around_its_state(address):
        return Address(regions=address.regions[1:])
    return Address(local=above, regions=address.regions)


def _is_around_its_state(address: Address) -> bool:
    """Whether it is a group of islands, and the title shows its state to be one."""
    if len(address.regions) < 2 or not _ISLAND_GROUP.search(address.local[0]):
        return False
    island = place_key(f"{address.regions[0].name} Island")
    return island in map(place_key, address.local)


def _is_in_a_city(address: Address) -> bool:
    return not _CITIES.isdisjoint(map(place_key, address.local[1:]))


def _next_up(address: Address) -> Address:
    return Address(local=address.local[1:], regions=address.regions)


def _is_a_town_near_another(address: Address) -> bool:
    """GeoNames lists suburbs as towns, so this cannot be told in a large city."""
    if _is_in_a_city(address) or not gazetteer.has_a_towns_name(address):
        return False
    other_town = gazetteer.town_by_name(_next_up(address))
    return other_town not in (None, gazetteer.town_by_name(address))


def _may_outgrow_a_town(address: Address) -> bool:
    if gazetteer.has_a_towns_name(address):
        return False
    name = _ASIDE.sub("", address.local[0])
    if _LARGE.search(name) or place_key(name) in _KNOWN_TO_BE_LARGE:
        return True
    if not _OF_ANY_SIZE.search(name):
        return False
    if _is_in_a_city(address) or not address.regions:
        return False
    # Abroad, a name that we do not know is as likely to be a county as a town.
    is_australian = address.regions[0].code.startswith("AU")
    return is_australian or gazetteer.has_a_towns_name(_next_up(address))


def _is_area(name: str, below: Address) -> bool:
    if place_key(name) == place_key(below.local[0]):
        # "Warrego River, Warrego River" names the settlement after its river.
        return False
    if _ISLAND_GROUP.search(below.local[0]) and _ONE_ISLAND.search(name):
        return False
    if gazetteer.has_a_towns_name(Address(local=(name,), regions=below.regions)):
        return False
    is_a_feature = _LARGE.search(name) or gazetteer.is_larger_than_a_country(name)
    return bool(is_a_feature or _AREA.search(name))
