"""A document as schema.org data, by the mapping in Linked Art's cookbook (linked.art/cookbook/mappings/schema)."""

from collections.abc import Callable, Iterable
from typing import Any

from transforms.fields import dates
from transforms.fields.coordinates import latitude_longitude
from transforms.gazetteer import is_misplaced
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.pictures import pictures
from transforms.views.reading import is_publication, listed, statement_text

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
        "made_of": "material",
        "current_owner": "holdingArchive",
        "current_location": "itemLocation",
    },
    "Place": {"part_of": "containedInPlace"},
    "Set": {"member_of": "isPartOf"},
    "VisualItem": {"about": "about", "represents": "mainEntity"},
    **{concept: {"broader": "isPartOf"} for concept in ("Type", "Material")},
}
_SIDES = ("Height", "Width", "Depth")

Address = Callable[[str], str]


def schema_org(doc: Json, address: Address) -> Json:
    """`address` says where an id or an image can be reached."""
    names = [name for name in doc["identified_by"] if name["type"] == "Name"]
    pages = [
        page
        for node in doc.get("subject_of", ())
        for page in node.get("digitally_carried_by", ())
    ]
    is_object = doc["type"] == "HumanMadeObject"
    data = {
        "@context": "https://schema.org",
        "@type": ["VisualArtwork", "ArchiveComponent"]
        if is_object and "shows" in doc
        else _TYPES.get(doc["type"], _CONCEPT),
        "@id": doc["id"],
        "url": address(doc["id"]),
        "name": names[0]["content"],
        "alternateName": [name["content"] for name in names[1:]],
        "identifier": [
            each["content"]
            for each in doc["identified_by"]
            if each["type"] == "Identifier"
        ],
        "abstract" if is_object else "description": statement_text(doc, aat.DESCRIPTION)
        or statement_text(doc, aat.PHYSICAL_DESCRIPTION),
        "additionalType": [
            address(kind["id"]) for kind in doc.get("classified_as", ())
        ],
        "sameAs": [link["id"] for link in doc.get("equivalent", ())],
        "image": [
            address(each.address("preview", "large"))
            for each in pictures(doc)
            if each.files and each.is_open
        ],
        "mainEntityOfPage": [
            link["id"] for page in pages for link in page.get("access_point", ())
        ],
        "creditText": statement_text(doc, aat.CREDIT_LINE),
        **{
            name: _things(listed(doc, key), address)
            for key, name in _LINKS.get(doc["type"], {}).items()
        },
        **_making(doc, address),
        **(_artwork(doc, address) if is_object and "shows" in doc else {}),
        **_of_other_classes(doc, address),
    }
    return {key: value for key, value in data.items() if value not in (None, [])}


def _things(links: Iterable[Json], address: Address) -> list[Json]:
    return [
        {
            "@type": _TYPES.get(link["type"], "DefinedTerm"),
            "@id": link["id"],
            "url": address(link["id"]),
        }
        | ({"name": link["_label"]} if "_label" in link else {})
        for link in {link["id"]: link for link in links}.values()
    ]


def _making(doc: Json, address: Address) -> Json:
    def everyone(activities: Iterable[Json], key: str) -> list[Json]:
        return _things(
            (link for activity in activities for link in activity.get(key, ())), address
        )

    making = doc.get("produced_by") or doc.get("created_by") or {}
    first, last = _days(making.get("timespan", {}))
    return {
        "creator": everyone(making.get("part", ()), "carried_out_by"),
        "locationCreated": everyone(making.get("part", ()), "took_place_at"),
        # It takes one date, which a span of several years is not.
        "dateCreated": first
        and last
        and (first if first == last else first[:4] if first[:4] == last[:4] else None),
        "publisher": everyone(
            filter(is_publication, doc.get("used_for", ())), "carried_out_by"
        ),
    }


def _days(span: Json) -> tuple[str | None, str | None]:
    return span.get(dates.BEGIN, "")[:10] or None, span.get(dates.END, "")[:10] or None


def _artwork(doc: Json, address: Address) -> Json:
    sides = (
        each
        for each in doc.get("dimension", ())
        if each["classified_as"][0]["_label"] in _SIDES
    )
    return {
        "artform": [
            address(kind["id"])
            for kind in doc["classified_as"]
            if kind != aat.COLLECTION_ITEM
        ],
        "artMedium": statement_text(doc, aat.MATERIALS_STATEMENT),
        **{
            each["classified_as"][0]["_label"].lower(): {
                "@type": "QuantitativeValue",
                "value": each["value"],
                "unitText": each["unit"]["_label"],
            }
            for each in sides
        },
    }


def _of_other_classes(doc: Json, address: Address) -> dict[str, Any]:
    if (point := latitude_longitude(doc.get("defined_by", ""))) and not is_misplaced(
        doc["_label"], point
    ):
        return {"latitude": point[0], "longitude": point[1]}
    if doc["type"] == "Event":
        return dict(zip(("startDate", "endDate"), _days(doc["timespan"]), strict=True))
    if doc["type"] == "Person":
        return {
            "gender": [address(kind["id"]) for kind in doc.get("classified_as", ())]
        }
    return {
        "contentLocation": _things(
            (each for each in doc.get("represents", ()) if each["type"] == "Place"),
            address,
        )
    }
