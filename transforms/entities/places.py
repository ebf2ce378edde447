"""A place record as a Place, linked to GeoNames and to the places that its title puts it within."""

from transforms import gazetteer
from transforms.draft import Draft
from transforms.fields import coordinates, regions
from transforms.linked_art import aat, nodes
from transforms.model import Json
from transforms.rules import Link, attach_links

FIELDS = frozenset({"title", "geo"})


def map_place(draft: Draft, record: Json) -> Json:
    doc = draft.document("Place", title := draft.name(record.get("title"), "title"))
    position, is_point = coordinates.point(draft, record.get("geo"), "geo")
    if is_point:
        doc["defined_by"] = position
    elif position:
        doc["referred_to_by"] = [nodes.statement(position, aat.COORDINATES)]
    if (point := coordinates.latitude_longitude(position)) and gazetteer.is_misplaced(
        title, point
    ):
        draft.find("misplaced-coordinates", "geo", record["geo"])
    if above := regions.parent(draft, gazetteer.read_title(title)):
        doc["part_of"] = [above]
    links = built_in_links(doc)
    if (given := draft.options.rules.links("place", draft.source_id)) is not None:
        # A row that repeats our link keeps its label.
        ours = {link[:2]: link for link in links}
        links = tuple(ours.get(link[:2], link) for link in given)
    attach_links(doc, links, broader="part_of")
    return doc


def built_in_links(doc: Json) -> tuple[Link, ...]:
    found = gazetteer.identify(
        doc["_label"], coordinates.latitude_longitude(doc.get("defined_by", ""))
    )
    return (regions.geonames_link(found),) if found else ()
