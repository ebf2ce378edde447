"""A place record as a Place, linked to GeoNames and to the regions in its title."""

from transforms import gazetteer
from transforms.draft import Draft
from transforms.fields import coordinates, regions
from transforms.linked_art import aat, nodes
from transforms.model import Json
from transforms.rules import Link, attach_links

FIELDS = frozenset({"title", "geo"})


def map_place(draft: Draft, record: Json) -> Json:
    title = draft.name(record.get("title"), "title")
    doc = draft.document("Place", title)

    geo = coordinates.read_geo(draft, record.get("geo"), "geo")
    if geo.is_wkt:
        doc["defined_by"] = geo.text
    elif geo.text:
        doc["referred_to_by"] = [nodes.statement(geo.text, aat.COORDINATES)]
    point = coordinates.latitude_longitude(geo.text)
    if point and gazetteer.is_misplaced(title, point):
        draft.find("misplaced-coordinates", "geo", record["geo"])

    parents = _parents(draft, title, point)
    if parents:
        regions.set_parents(doc, parents)
    attach_links(doc, _links(draft, doc), broader="part_of")
    return doc


def _parents(draft: Draft, title: str, point: gazetteer.Point | None) -> list[Json]:
    address = gazetteer.read_title(title)
    parents = []
    region = gazetteer.region_by_point(title, point) if point else None
    if address.local or not region:
        parent = regions.parent(draft, address)
        if parent:
            parents.append(parent)
    if region:
        parents.append(regions.share(draft, gazetteer.address_of(region)))
    return parents


def _links(draft: Draft, doc: Json) -> tuple[Link, ...]:
    built_in = built_in_links(doc)
    given = draft.options.rules.links("place", draft.source_id)
    if given is None:
        return built_in
    # A row that repeats our link keeps our label.
    ours = {(link.uri, link.match): link for link in built_in}
    return tuple(ours.get((link.uri, link.match), link) for link in given)


def built_in_links(doc: Json) -> tuple[Link, ...]:
    point = coordinates.latitude_longitude(doc.get("defined_by", ""))
    place = gazetteer.identify(doc["_label"], point)
    if not place:
        return ()
    link = regions.geonames_link(place)
    for parent in doc.get("part_of", ()):
        # In "Hobart, Hobart", only the outer one is the city.
        if link.reference("Place") in parent.get("equivalent", ()):
            return ()
    return (link,)
