"""The places that a title says a place lies within. Each is a shared document, whose content follows from its id."""

from transforms.draft import Draft
from transforms.gazetteer import Address, Region, Town
from transforms.linked_art import nodes
from transforms.linked_art.ids import text_hash
from transforms.model import Json
from transforms.rules import Link


def geonames_link(place: Region | Town) -> Link:
    return Link(f"https://sws.geonames.org/{place.id}/", "exact", place.name)


def name_and_label(address: Address) -> tuple[str, str]:
    """Of the region that has this address. The name is the last part of its id."""
    label = ", ".join((*address.local, *(region.name for region in address.regions)))
    return text_hash(label) if address.local else address.regions[0].id, label


def parent(draft: Draft, address: Address) -> Json | None:
    """A reference to the next place up."""
    if not address.regions:
        # With no known country the commas may mean anything, as in "Smith, Jones and Co. factory".
        return None
    local, regions = (
        (address.local[1:], address.regions)
        if address.local
        else ((), address.regions[1:])
    )
    if not regions:
        return None
    name, label = name_and_label(Address(local, regions))
    doc = nodes.document(f"{draft.options.base_uri}region/{name}", "Place", label)
    reference = nodes.reference_to(doc)
    if not local:
        doc["equivalent"] = reference["equivalent"] = [
            geonames_link(regions[0]).reference("Place")
        ]
    if above := parent(draft, Address(local, regions)):
        doc["part_of"] = [above]
    draft.shared[doc["id"]] = doc
    return reference
