"""The places that a title says a place lies within.

Each is a shared document, whose content follows from its id.
"""

from transforms.draft import Draft
from transforms.gazetteer import Address, Region, Town
from transforms.linked_art import nodes
from transforms.linked_art.ids import text_hash
from transforms.model import Json
from transforms.rules import Link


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
    if address.local:
        above = Address(local=address.local[1:], regions=address.regions)
    else:
        above = Address(regions=address.regions[1:])
    return share(draft, above) if above.is_known else None


def share(draft: Draft, address: Address) -> Json:
    """A reference to the region, whose document joins the record's."""
    name, label = name_and_label(address)
    doc = nodes.document(f"{draft.options.base_uri}region/{name}", "Place", label)
    reference = nodes.reference_to(doc)
    if not address.local:
        link = geonames_link(address.regions[0])
        doc["equivalent"] = [link.reference("Place")]
        reference["equivalent"] = doc["equivalent"]
    above = parent(draft, address)
    if above:
        doc["part_of"] = [above]
    draft.shared[doc["id"]] = doc
    return reference
