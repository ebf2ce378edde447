"""Documents as the rows of the tidy tables in harvester/export/tables.sql."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from transforms.fields import dates
from transforms.fields.links import HAS_MEMBER
from transforms.linked_art import aat
from transforms.linked_art.ids import concept_kind, kind_of, name_of
from transforms.model import Json
from transforms.views.claims import claims
from transforms.views.pictures import pictures
from transforms.views.reading import (
    Lookup,
    believable_point,
    date_text,
    day_of,
    is_publication,
    listed,
    making_of,
    party_kind,
    statement_text,
    targets,
)
from transforms.views.relations import authority_links
from transforms.views.year_fields import span_texts

KINDS = ("object", "party", "place", "region", "concept", "collection", "narrative")
# Regions share the table of places, so their ids are marked.
_REGION_PREFIX = "region-"
# The `activity` column, by the property that holds the activity.
_ACTIVITIES = {
    "encountered_by": "collected",
    "used_for": "used",
    "modified_by": "modified",
}
# The same, by an assignment's `assigned_property`. Other assignments give no rows.
_ASSIGNMENTS = {None: "associated", "represents": "depicted", "about": "subject"}


class Row(NamedTuple):
    table: str
    values: dict[str, Any]
    """By column."""


class _Happening(NamedTuple):
    activity: str
    role: str | None
    """The museum's name for it."""
    node: Json
    """Holds who, where or when."""


def row_id(uri: str) -> str:
    """The `id` of a document's row."""
    if kind_of(uri) == "region":
        return _REGION_PREFIX + name_of(uri)
    return name_of(uri)


def document_path(kind: str, id_of_row: str) -> str:
    """The reverse of `row_id`, for a row of the table that holds this kind."""
    if id_of_row.startswith(_REGION_PREFIX):
        return "region/" + id_of_row.removeprefix(_REGION_PREFIX)
    return f"{kind}/{id_of_row}"


def rows(
    doc: Json, base_uri: str, lookup: Lookup, flatten: Callable[[Json], Json]
) -> Iterator[Row]:
    """For a document of one of KINDS. Some rows may come twice.

    `flatten` gives a document's search document.
    """
    match kind_of(doc["id"]):
        case "object":
            yield _object(doc, base_uri, flatten(doc))
            yield from _object_terms(doc, base_uri)
            yield from _images(doc)
            object_id = row_id(doc["id"])
            for happening in _history(doc, lookup):
                yield from _parties_places_and_dates(object_id, happening)
        case "party":
            yield _party(doc)
        case "place" | "region":
            yield _place(doc, base_uri)
        case "concept":
            yield _term(doc, base_uri)
        case "collection":
            yield _set("collections", doc)
        case "narrative":
            yield _set("narratives", doc)
            yield from _narrative_objects(doc, base_uri)


def _row(table: str, **values: Any) -> Row:
    return Row(table, values)


def _ids_under(prefix: str, links: list[Json]) -> list[str]:
    return [row_id(link["id"]) for link in links if link["id"].startswith(prefix)]


def _first(items: list[str]) -> str | None:
    return items[0] if items else None


def _joined(labels: list[str]) -> str | None:
    return " | ".join(labels) or None


def _party(doc: Json) -> Row:
    return _row(
        "parties",
        id=row_id(doc["id"]),
        name=doc["_label"],
        kind=party_kind(doc),
        uri=doc["id"],
    )


def _place(doc: Json, base_uri: str) -> Row:
    regions = _ids_under(base_uri + "region/", doc.get("part_of", []))
    latitude, longitude = believable_point(doc) or (None, None)
    equivalents = [link["id"] for link in doc.get("equivalent", ())]
    geonames = [uri for uri in equivalents if "geonames.org/" in uri]
    return _row(
        "places",
        id=row_id(doc["id"]),
        name=doc["_label"],
        within_id=_first(regions),
        latitude=latitude,
        longitude=longitude,
        geonames=_first(geonames),
        uri=doc["id"],
    )


def _term(doc: Json, base_uri: str) -> Row:
    links = authority_links(doc, base_uri).as_links()
    best = next((link for link in links if link.uri.startswith(aat.URI)), None)
    return _row(
        "terms",
        id=row_id(doc["id"]),
        name=doc["_label"],
        kind=concept_kind(doc["id"]),
        aat=best.uri if best else None,
        aat_name=best.label if best else None,
        aat_match=best.match if best else None,
        uri=doc["id"],
    )


def _set(table: str, doc: Json) -> Row:
    return _row(
        table,
        id=row_id(doc["id"]),
        title=doc["_label"],
        description=statement_text(doc, aat.DESCRIPTION),
        uri=doc["id"],
    )


def _narrative_objects(doc: Json, base_uri: str) -> Iterator[Row]:
    narrative_id = row_id(doc["id"])
    for node in doc.get("attributed_by", ()):
        if node.get("assigned_property") != HAS_MEMBER:
            continue
        for member in _ids_under(base_uri + "object/", node["assigned"]):
            yield _row("narrative_objects", narrative_id=narrative_id, object_id=member)


def _object(doc: Json, base_uri: str, flat: Json) -> Row:
    collections = _ids_under(base_uri + "collection/", doc.get("member_of", []))
    parents = _ids_under(base_uri + "object/", listed(doc, "part_of"))
    return _row(
        "objects",
        id=row_id(doc["id"]),
        title=flat["title"],
        accession_number=flat.get("accession_number"),
        types=_joined(flat["types"]),
        materials=_joined(flat["materials"]),
        makers=_joined(flat["makers"]),
        year_first=flat.get("year_first"),
        year_last=flat.get("year_last"),
        collection_id=_first(collections),
        parent_id=_first(parents),
        description=statement_text(doc, aat.DESCRIPTION),
        physical_description=statement_text(doc, aat.PHYSICAL_DESCRIPTION),
        dimensions=statement_text(doc, aat.DIMENSIONS_STATEMENT),
        gallery=_joined(flat["galleries"]),
        modified=flat.get("modified"),
        credit=flat["credit"],
        url=flat["url"],
        uri=doc["id"],
        people=_joined(flat["people"]),
        places=_joined(flat["places"]),
        collection=flat.get("collection"),
        year_spans=_joined(span_texts(flat["year_spans"])),
        has_commercial_image=flat["has_commercial_image"],
        claim_notes=_joined(flat["claim_notes"]),
    )


def _object_terms(doc: Json, base_uri: str) -> Iterator[Row]:
    terms = doc["classified_as"] + doc.get("made_of", [])
    for term_id in _ids_under(base_uri + "concept/", terms):
        yield _row("object_terms", object_id=row_id(doc["id"]), term_id=term_id)


def _images(doc: Json) -> Iterator[Row]:
    for picture in pictures(doc):
        if picture.files:
            yield _row(
                "images",
                object_id=row_id(doc["id"]),
                url=picture.address("large", "preview"),
                thumbnail=picture.address("thumb", "preview"),
                rights=picture.rights,
                is_open=picture.is_open,
            )


def _parties_places_and_dates(object_id: str, happening: _Happening) -> Iterator[Row]:
    common = {
        "object_id": object_id,
        "activity": happening.activity,
        "role": happening.role,
    }
    for claim in claims(happening.node):
        target = claim.target
        noted = {**common, "note": _joined(claim.notes)}
        if target is None:
            yield _row("object_notes", **noted | {"role": claim.role})
        elif target["type"] == "TimeSpan":
            yield _row(
                "object_dates",
                **noted,
                written_as=date_text(target),
                earliest=day_of(target, dates.BEGIN),
                latest=day_of(target, dates.END),
            )
        elif target["type"] == "Place":
            yield _row(
                "object_places",
                **noted,
                place_id=row_id(target["id"]),
                named_as=target.get("_label"),
            )
        else:
            yield _row(
                "object_parties",
                **noted,
                party_id=row_id(target["id"]),
                named_as=target.get("_label"),
            )


def _history(doc: Json, lookup: Lookup) -> Iterator[_Happening]:
    """What happened to an object, and to the visual work that it shows."""
    for part in making_of(doc):
        yield _Happening(activity="made", role=part.get("_label"), node=part)
    works = [lookup(link["id"]) or {} for link in doc.get("shows", ())]
    for holder in (doc, *works):
        yield from _activities(holder)
        yield from _assignments(holder, lookup)


def _activities(holder: Json) -> Iterator[_Happening]:
    for key, usual_name in _ACTIVITIES.items():
        for node in holder.get(key, ()):
            activity = "published" if is_publication(node) else usual_name
            yield _Happening(activity=activity, role=node.get("_label"), node=node)


def _assignments(holder: Json, lookup: Lookup) -> Iterator[_Happening]:
    for node in holder.get("attributed_by", ()):
        activity = _ASSIGNMENTS.get(node.get("assigned_property"))
        if not activity:
            continue
        role = node["identified_by"][0]["content"]
        yield _Happening(activity=activity, role=role, node=node)
        for link in targets([node], "Event"):
            event = lookup(link["id"])
            if event:
                yield _Happening(activity="associated", role=role, node=event)
