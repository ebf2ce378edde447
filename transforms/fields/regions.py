"""The places that a title says a place lies within.

Each is a shared document, whose content follows from its id.
"""

from transforms import features, gazetteer
from transforms.draft import Draft
from transforms.gazetteer import Address, Region, Town
from transforms.linked_art import nodes
from transforms.linked_art.ids import text_hash
from transforms.model import Json
from transforms.rules import Link
from transforms.spelling import place_key

WITHIN_ITS_NAMESAKE = nodes.statement(
    "This lies within a wider place of the same name. The museum's title or "
    "coordinates mark only a part of that place, or do not show that it is all of it."
)


def geonames_link(place: Region | Town) -> Link:
    uri = f"https://sws.geonames.org/{place.id}/"
    return Link(uri=uri, match="exact", label=place.name)


def name_and_label(address: Address) -> tuple[str, str]:
    """Of the region that has this address. The name is the last part of its id."""
    region_names = [region.name for region in address.regions]
    label = ", ".join([*address.local, *region_names])
    name = text_hash(label) if address.local else address.regions[0].id
    return name, label


def parent(draft: Draft, address: Address) -> Json | None:
    """A reference to the next place up."""
    above = features.address_above(address)
    return share(draft, above) if above.is_known else None


def share(draft: Draft, address: Address) -> Json:
    """A reference to the region, whose document joins the record's."""
    name, label = name_and_label(address)
    doc = nodes.document(f"{draft.options.base_uri}region/{name}", "Place", label)
    reference = nodes.reference_to(doc)
    place = gazetteer.town_by_name(address) if address.local else address.regions[0]
    above = parent(draft, address)
    # In "Sydney, Sydney", only the outer one is the city.
    if place and not (address.local and above and _are_namesakes(doc, above)):
        doc["equivalent"] = [geonames_link(place).reference("Place")]
        reference["equivalent"] = doc["equivalent"]
    if above:
        set_parents(doc, [above])
    draft.shared[doc["id"]] = doc
    return reference


def set_parents(doc: Json, parents: list[Json]) -> None:
    doc["part_of"] = parents
    if any(_are_namesakes(doc, parent) for parent in parents):
        nodes.add(doc, "referred_to_by", WITHIN_ITS_NAMESAKE)


def _are_namesakes(place: Json, region: Json) -> bool:
    return _first_name(place["_label"]) == _first_name(region["_label"])


def _first_name(label: str) -> str:
    """In our spelling, if it is that of a state or a country."""
    return place_key(full_name(label).partition(",")[0])


def full_name(title: str) -> str:
    """The same for "London, England" and for "London, England, UK".

    It is also the label of that place's region, if it has one.
    """
    address = gazetteer.read_title(title)
    return name_and_label(address)[1] if address.regions else title
