"""A document as schema.org data.

It follows the mapping in Linked Art's cookbook: linked.art/cookbook/mappings/schema.
"""

from collections.abc import Callable, Iterable

from transforms.fields import dates
from transforms.fields.roles import is_qualifier
from transforms.linked_art import aat, nodes
from transforms.model import Json
from transforms.views.claims import claims
from transforms.views.pictures import Picture, pictures
from transforms.views.reading import (
    Lookup,
    access_points,
    believable_point,
    day_of,
    is_publication,
    listed,
    making_of,
    statement_text,
    targets,
)

_TYPES: dict[str, str | list[str]] = {
    "HumanMadeObject": "ArchiveComponent",
    "Person": "Person",
    "Group": "Organization",
    "Place": "Place",
    "Set": "Collection",
    "VisualItem": "CreativeWork",
    "Event": "Event",
}
_CONCEPT = ["DefinedTerm", "CreativeWork"]
_LINKS = {
    "HumanMadeObject": {
        "part_of": "isPartOf",
        "shows": "exampleOfWork",
        "current_location": "itemLocation",
    },
    "Place": {"part_of": "containedInPlace"},
    "Set": {"member_of": "isPartOf"},
    "VisualItem": {"about": "about", "represents": "mainEntity"},
    "Type": {"broader": "isPartOf"},
    "Material": {"broader": "isPartOf"},
}
_AGENTS = ("Person", "Group")
_SIDES = ("Height", "Width", "Depth")

_DATE_OF_EVENT = "date of event"
_PLACE_OF_EVENT = "place of event"

Address = Callable[[str], str]


def schema_org(doc: Json, address: Address, lookup: Lookup) -> Json:
    """`address` says where an id or an image can be reached.

    `lookup` gives another document by its id.
    """
    data = _common(doc, address)
    for key, name in _LINKS.get(doc["type"], {}).items():
        data[name] = _things(listed(doc, key), address)
    data.update(_making(doc, address))
    if doc["type"] == "HumanMadeObject":
        data.update(_material_and_holder(doc, address))
    if _is_artwork(doc):
        data.update(_artwork(doc, address))
    if doc["type"] == "Event":
        data.update(_event(doc, address, lookup))
    data.update(_of_other_classes(doc, address))
    return {key: value for key, value in data.items() if value not in (None, [])}


def _is_artwork(doc: Json) -> bool:
    return doc["type"] == "HumanMadeObject" and "shows" in doc


def _type(doc: Json) -> str | list[str]:
    if _is_artwork(doc):
        return ["VisualArtwork", "ArchiveComponent"]
    return _TYPES.get(doc["type"], _CONCEPT)


def _common(doc: Json, address: Address) -> Json:
    """What a document of any class may have."""
    name, *other_names = _identified_by(doc, "Name")
    description = statement_text(doc, aat.DESCRIPTION)
    description = description or statement_text(doc, aat.PHYSICAL_DESCRIPTION)
    description_key = "abstract" if doc["type"] == "HumanMadeObject" else "description"
    images = [each for each in pictures(doc) if each.files and each.is_open]
    pages = []
    for node in doc.get("subject_of", ()):
        pages += access_points(node)
    return {
        "@context": "https://schema.org",
        "@type": _type(doc),
        "@id": doc["id"],
        "url": address(doc["id"]),
        "name": name,
        "alternateName": other_names,
        "identifier": _identified_by(doc, "Identifier"),
        description_key: description,
        "additionalType": _addresses(doc.get("classified_as", ()), address),
        "sameAs": [link["id"] for link in doc.get("equivalent", ())],
        "image": [_image(image, address) for image in images],
        "mainEntityOfPage": pages,
        "creditText": statement_text(doc, aat.CREDIT_LINE),
    }


def _image(picture: Picture, address: Address) -> Json:
    licences = picture.licences
    return {
        "@type": "ImageObject",
        "contentUrl": address(picture.address("preview", "large")),
        "license": licences[0] if len(licences) == 1 else licences,
        "copyrightNotice": picture.rights,
    }


def _identified_by(doc: Json, of_class: str) -> list[str]:
    names = doc["identified_by"]
    return [node["content"] for node in names if node["type"] == of_class]


def _addresses(links: Iterable[Json], address: Address) -> list[str]:
    return [address(link["id"]) for link in links]


def _things(links: Iterable[Json], address: Address) -> list[Json]:
    distinct = {link["id"]: link for link in links}
    things = []
    for uri, link in distinct.items():
        thing = {
            "@type": _TYPES.get(link["type"], "DefinedTerm"),
            "@id": uri,
            "url": address(uri),
        }
        if "_label" in link:
            thing["name"] = link["_label"]
        things.append(thing)
    return things


def _material_and_holder(doc: Json, address: Address) -> Json:
    holders = _things(doc.get("current_owner", ()), address)
    return {
        "material": [material["_label"] for material in doc.get("made_of", ())],
        "holdingArchive": [each | {"@type": "ArchiveOrganization"} for each in holders],
    }


def _making(doc: Json, address: Address) -> Json:
    making = doc.get("produced_by") or doc.get("created_by") or {}
    parts = making_of(doc)
    publications = [node for node in doc.get("used_for", ()) if is_publication(node)]
    dated = [part for part in parts if "timespan" in part]
    # A date is plain text here, with no room for a note.
    span = {} if any(map(_has_a_note, dated)) else making.get("timespan", {})
    return {
        "creator": _claimed("creator", parts, _AGENTS, address),
        "locationCreated": _claimed("locationCreated", parts, ("Place",), address),
        "dateCreated": _single_date(span),
        "publisher": _claimed("publisher", publications, _AGENTS, address),
    }


def _has_a_note(node: Json) -> bool:
    return any(map(is_qualifier, node.get("referred_to_by", ())))


def _claimed(
    name: str, activities: list[Json], classes: tuple[str, ...], address: Address
) -> list[Json]:
    """A Role is schema.org's way to put a note on the property of that name."""
    values = []
    for activity in activities:
        for _, target, notes in claims(activity):
            if not target or target["type"] not in classes:
                continue
            (value,) = _things([target], address)
            if notes:
                value = {"@type": "Role", name: value, "description": "; ".join(notes)}
            values.append(value)
    return nodes.settled(values)


def _single_date(span: Json) -> str | None:
    """A day or a year. `dateCreated` takes one date, which several years are not."""
    first_day = day_of(span, dates.BEGIN)
    last_day = day_of(span, dates.END)
    if not first_day or not last_day:
        return None
    if first_day == last_day:
        return first_day
    year = first_day[:4]
    return year if last_day.startswith(year) else None


def _artwork(doc: Json, address: Address) -> Json:
    forms = [kind for kind in doc["classified_as"] if kind != aat.COLLECTION_ITEM]
    data: Json = {
        "artform": _addresses(forms, address),
        "artMedium": statement_text(doc, aat.MATERIALS_STATEMENT),
    }
    for dimension in doc.get("dimension", ()):
        side = dimension["classified_as"][0]["_label"]
        if side in _SIDES:
            data[side.lower()] = {
                "@type": "QuantitativeValue",
                "value": dimension["value"],
                "unitText": dimension["unit"]["_label"],
            }
    return data


def _event(doc: Json, address: Address, lookup: Lookup) -> Json:
    """Search engines refuse an Event with no location or start, so that is a Thing."""
    start = day_of(doc["timespan"], dates.BEGIN)
    place = _place_of_event(doc, lookup)
    if not start or not place:
        return {"@type": "Thing"}
    (location,) = _things([place], address)
    # The museum's name for a place runs from the town to the country.
    location["address"] = place["_label"]
    return {
        "startDate": start,
        "endDate": day_of(doc["timespan"], dates.END),
        "location": location,
    }


def _place_of_event(event: Json, lookup: Lookup) -> Json | None:
    """The museum lists an object's dates and places apart.

    So a place is known to be the event's only if the object has one of each.
    """
    (link,) = targets(event["attributed_by"], "HumanMadeObject")
    the_object = lookup(link["id"]) or {}
    events = _assigned_as(the_object, _DATE_OF_EVENT, "Event")
    places = _assigned_as(the_object, _PLACE_OF_EVENT, "Place")
    if [each["id"] for each in events] != [event["id"]] or len(places) != 1:
        return None
    (place,) = places
    return place if "id" in place and "_label" in place else None


def _assigned_as(doc: Json, role: str, of_class: str) -> list[Json]:
    in_role = [
        assignment
        for assignment in doc.get("attributed_by", ())
        if assignment["identified_by"][0]["content"].casefold() == role
    ]
    if any(map(_has_a_note, in_role)):
        # The note could not go with it.
        return []
    return list(targets(in_role, of_class))


def _of_other_classes(doc: Json, address: Address) -> Json:
    point = believable_point(doc)
    if point:
        latitude, longitude = point
        return {"latitude": latitude, "longitude": longitude}
    if doc["type"] == "Person":
        return {"gender": _addresses(doc.get("classified_as", ()), address)}
    places = [link for link in doc.get("represents", ()) if link["type"] == "Place"]
    return {"contentLocation": _things(places, address)}
