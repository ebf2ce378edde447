"""Documents as the rows of tidy tables. harvester/export/tables.sql gives the columns, in the same order."""

from collections.abc import Iterator
from typing import Any

from transforms.fields import dates
from transforms.fields.links import HAS_MEMBER
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.pictures import pictures
from transforms.views.reading import (
    date_text,
    is_publication,
    listed,
    statement_text,
    targets,
)
from transforms.views.relations import authority_links
from transforms.views.search import Lookup, believable_point, search_document

Row = tuple[str, tuple[Any, ...]]
"""A table's name, and the values."""

KINDS = ("object", "party", "place", "region", "concept", "collection", "narrative")
_ACTIVITIES = {
    "encountered_by": "collected",
    "used_for": "used",
    "modified_by": "modified",
}
_SHOWN = {"represents": "depicted", "about": "subject"}


def key(uri: str) -> str:
    _, kind, name = uri.rsplit("/", 2)
    return f"region-{name}" if kind == "region" else name


def rows(doc: Json, base_uri: str, lookup: Lookup) -> Iterator[Row]:
    uri, named = doc["id"], (key(doc["id"]), doc["_label"])
    match uri.rsplit("/", 2)[1]:
        case "object":
            yield from _of_object(doc, base_uri, lookup)
        case "party":
            yield (
                "parties",
                (*named, "person" if doc["type"] == "Person" else "organisation", uri),
            )
        case "place" | "region":
            within = next(_keys(doc.get("part_of", []), base_uri + "region/"), None)
            exact = (
                link["id"]
                for link in doc.get("equivalent", ())
                if "geonames.org/" in link["id"]
            )
            yield (
                "places",
                (
                    *named,
                    within,
                    *(believable_point(doc) or (None, None)),
                    next(exact, None),
                    uri,
                ),
            )
        case "concept":
            links = (
                (link["id"], link.get("_label"), match)
                for match, found in zip(
                    ("exact", "broader"), authority_links(doc, base_uri), strict=True
                )
                for link in found
                if link["id"].startswith(aat.URI)
            )
            yield (
                "terms",
                (
                    *named,
                    named[0].partition("-")[0],
                    *next(links, (None, None, None)),
                    uri,
                ),
            )
        case kind:
            yield f"{kind}s", (*named, statement_text(doc, aat.DESCRIPTION), uri)
            for node in doc.get("attributed_by", ()) if kind == "narrative" else ():
                members = (
                    node["assigned"]
                    if node.get("assigned_property") == HAS_MEMBER
                    else []
                )
                yield from (
                    ("narrative_objects", (named[0], each))
                    for each in _keys(members, base_uri + "object/")
                )


def _keys(links: list[Json], prefix: str) -> Iterator[str]:
    return (key(link["id"]) for link in links if link["id"].startswith(prefix))


def _of_object(doc: Json, base_uri: str, lookup: Lookup) -> Iterator[Row]:
    flat, own = search_document(doc, base_uri, lookup), key(doc["id"])
    yield (
        "objects",
        (
            own,
            *map(flat.get, ("title", "accession_number")),
            *(
                " | ".join(flat[field]) or None
                for field in ("types", "materials", "makers")
            ),
            *map(flat.get, ("year_first", "year_last")),
            next(_keys(doc.get("member_of", []), base_uri + "collection/"), None),
            next(_keys(listed(doc, "part_of"), base_uri + "object/"), None),
            *(
                statement_text(doc, kind)
                for kind in (
                    aat.DESCRIPTION,
                    aat.PHYSICAL_DESCRIPTION,
                    aat.DIMENSIONS_STATEMENT,
                )
            ),
            *map(flat.get, ("gallery", "modified", "credit", "url", "id")),
        ),
    )
    for term in _keys(
        doc["classified_as"] + doc.get("made_of", []), base_uri + "concept/"
    ):
        yield "object_terms", (own, term)
    for picture in (picture for picture in pictures(doc) if picture.files):
        addresses = (
            picture.address("large", "preview"),
            picture.address("thumb", "preview"),
        )
        yield "images", (own, *addresses, picture.rights, picture.is_open)
    for activity, role, node in _story(doc, lookup):
        for table, classes in (
            ("object_parties", ("Person", "Group")),
            ("object_places", ("Place",)),
        ):
            for link in targets([node], *classes):
                yield table, (own, activity, role, key(link["id"]), link.get("_label"))
        for span in targets([node], "TimeSpan"):
            days = (
                span.get(bound, "")[:10] or None for bound in (dates.BEGIN, dates.END)
            )
            yield "object_dates", (own, activity, role, date_text(span), *days)


def _story(doc: Json, lookup: Lookup) -> Iterator[tuple[str, str | None, Json]]:
    """What happened, the museum's name for the role, and the node that holds who, where or when."""
    work = next((lookup(link["id"]) or {} for link in doc.get("shows", ())), {})
    making = doc.get("produced_by", {}).get("part", [])
    yield from (("made", part.get("_label"), part) for part in making)
    for holder in (doc, work):
        for name, activity in _ACTIVITIES.items():
            for node in holder.get(name, ()):
                yield (
                    "published" if is_publication(node) else activity,
                    node.get("_label"),
                    node,
                )
        for node in holder.get("attributed_by", ()):
            if node.get("assigned_property") in (None, *_SHOWN):
                role = node["identified_by"][0]["content"]
                yield (
                    _SHOWN.get(node.get("assigned_property"), "associated"),
                    role,
                    node,
                )
                for event in targets([node], "Event"):
                    yield "associated", role, lookup(event["id"]) or {}
