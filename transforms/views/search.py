"""Flat search documents, made from the Linked Art so that an index says only what the snapshot says."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from transforms import gazetteer
from transforms.fields import dates, pages
from transforms.fields.coordinates import latitude_longitude
from transforms.fields.roles import UNSURE_PARTY
from transforms.linked_art import aat
from transforms.model import MADE_UP_CREDIT, MUSEUM_NAME, MUSEUM_URI, Json
from transforms.spelling import is_placeholder
from transforms.views.pictures import pictures
from transforms.views.reading import (
    content,
    date_text,
    is_publication,
    plain_text,
    targets,
)

# Raise this whenever a document would flatten differently: every index is then loaded again.
SEARCH_VERSION = 6
KINDS = ("collection", "narrative", "object", "party", "place")
FIELDS = (
    *(
        "id",
        "kind",
        "title",
        "accession_number",
        "text",
        "types",
        "materials",
        "makers",
        "people",
        "places",
    ),
    *(
        "coordinates",
        "year_first",
        "year_last",
        "collection",
        "gallery",
        "has_image",
        "thumbnail",
    ),
    *("thumbnail_rights", "url", "modified", "credit", "broader_types", "within"),
    *("own_text", "dates", "has_title", "thumbnail_is_open"),
)
DEFAULT_CREDIT = f"{MUSEUM_NAME}, CC BY-NC 4.0"
_NOT_PROSE = (aat.DIMENSIONS_STATEMENT, aat.MATERIALS_STATEMENT, aat.COORDINATES)

Lookup = Callable[[str], Json | None]


def search_document(doc: Json, base_uri: str, lookup: Lookup) -> Json:
    """Flattens a document of one of KINDS. `lookup` gives its visual work, events, terms and places by id."""
    making = doc.get("produced_by", {}).get("part", [])
    rest = list(_other_activities(doc, lookup))
    activities = making + rest
    # A publication repeats entries that stand elsewhere too.
    others = [node for node in rest if not is_publication(node)]
    members = doc.get("member_of", [])
    types = [kind for kind in doc.get("classified_as", []) if _is_type(kind, base_uri)]
    texts = _texts(doc, activities)
    flat = {
        "id": doc["id"],
        "kind": doc["id"][len(base_uri) :].partition("/")[0],
        "title": doc["_label"],
        "accession_number": content(
            doc["identified_by"], aat.ACCESSION_NUMBER["_label"]
        ),
        "text": "\n".join(texts),
        "own_text": "\n".join(text for text, is_own in texts.items() if is_own),
        "dates": list(
            dict.fromkeys(filter(None, map(date_text, targets(activities, "TimeSpan"))))
        ),
        "types": _labels(types),
        "broader_types": _labels(
            link
            for kind in types
            for link in (lookup(kind["id"]) or {}).get("broader", ())
        ),
        "materials": _labels(doc.get("made_of", [])),
        "makers": _labels(targets(making, "Person", "Group")),
        "people": _labels(targets(others, "Person", "Group")),
        **_places(doc, activities, lookup),
        **(_years(making) or _years(others)),
        "collection": next(
            iter(
                _labels(
                    m for m in members if m["id"].startswith(base_uri + "collection/")
                )
            ),
            None,
        ),
        "gallery": doc.get("current_location", {}).get("_label"),
        **_image(doc),
        **catalogue_record(doc),
    }
    flat["has_title"] = not _is_fallback(flat) and not is_placeholder(flat["title"])
    return {field: flat[field] for field in FIELDS if flat.get(field) is not None}


def years(flat: Json) -> str:
    """A search document's years, for display."""
    first, last = flat.get("year_first", ""), flat.get("year_last", "")
    return str(first) if first == last else f"{first}\u2013{last}"


def _is_fallback(flat: Json) -> bool:
    """Whether the title is the one that the mapping gives a record that has none."""
    number = flat["accession_number"] or flat["id"].rpartition("/")[2]
    return bool(
        flat["title"]
        == f"{', '.join(flat['types']) or flat['kind'].capitalize()} {number}"
    )


def _other_activities(doc: Json, lookup: Lookup) -> Iterator[Json]:
    for key in ("encountered_by", "used_for", "modified_by", "attributed_by"):
        yield from doc.get(key, [])
    for link in (
        *doc.get("shows", []),
        *targets(doc.get("attributed_by", []), "Event"),
    ):
        if found := lookup(link["id"]):
            yield from (
                [found]
                if found["type"] == "Event"
                else found.get("attributed_by", []) + found.get("used_for", [])
            )


def _labels(references: Iterable[Json]) -> list[str]:
    labels = dict.fromkeys(node["_label"] for node in references if "_label" in node)
    return [label for label in labels if not is_placeholder(label)]


def _is_type(concept: Json, base_uri: str) -> bool:
    return bool(
        concept["id"].startswith(
            (base_uri + "concept/type-", base_uri + "concept/narrative-")
        )
    )


def _texts(doc: Json, activities: list[Json]) -> dict[str, bool]:
    """Each piece, and whether it is about this record. A significance statement is shared by a whole collection."""
    pieces = [
        name["content"]
        for name in doc["identified_by"]
        if aat.ALTERNATE_NAME in name["classified_as"]
    ]
    pieces += (
        part["content"]
        for part in doc["identified_by"][0].get("part", [])
        if part["content"] not in doc["_label"]
    )
    texts = dict.fromkeys(pieces, True)
    statements = [
        statement
        for node in (doc, *activities)
        for statement in node.get("referred_to_by", [])
    ]
    for statement in (*statements, *targets(activities, "LinguisticObject")):
        if (
            statement["classified_as"][0] in _NOT_PROSE
            or statement["content"] == UNSURE_PARTY["content"]
        ):
            continue
        texts.setdefault(
            plain_text(statement), statement["classified_as"][0] != aat.SIGNIFICANCE
        )
    return texts


def _places(doc: Json, activities: list[Json], lookup: Lookup) -> Json:
    names, places = [], [doc] if doc["type"] == "Place" else []
    for node in activities:
        if node.get("assigned_property") == "current_location":
            continue
        for link in targets([node], "Place"):
            place = lookup(link["id"]) or link
            names.append(link if "_label" in link else place)
            embedded = content(
                node.get("referred_to_by", []), aat.COORDINATES["_label"]
            )
            places.append({"defined_by": embedded, **place} if embedded else place)
    positions = dict.fromkeys(filter(None, map(believable_point, places)))
    return {
        "places": _labels([doc] if doc["type"] == "Place" else names),
        "within": _labels(
            above for place in places for above in _enclosing(place, lookup)
        ),
        "coordinates": [{"lat": lat, "lon": lon} for lat, lon in positions],
    }


def believable_point(place: Json) -> gazetteer.Point | None:
    point = latitude_longitude(place.get("defined_by", ""))
    return (
        None
        if point and gazetteer.is_misplaced(place.get("_label", ""), point)
        else point
    )


def _enclosing(place: Json, lookup: Lookup) -> Iterator[Json]:
    for link in place.get("part_of", ()):
        yield link
        if "/region/" in link["id"]:
            yield from _enclosing(lookup(link["id"]) or {}, lookup)


def _years(activities: list[Json]) -> dict[str, int]:
    """The outermost known years, so that one open-ended date does not hide the others."""
    spans = list(targets(activities, "TimeSpan"))
    years = [
        int(span[bound][:4])
        for span in spans
        for bound in (dates.BEGIN, dates.END)
        if bound in span
    ]
    ends = (("year_first", dates.BEGIN, min), ("year_last", dates.END, max))
    return {
        field: outermost(years)
        for field, bound, outermost in ends
        if any(bound in span for span in spans)
    }


def _image(doc: Json) -> dict[str, Any]:
    if picture := next((picture for picture in pictures(doc) if picture.files), None):
        return {
            "has_image": True,
            "thumbnail": picture.address("thumb", "preview"),
            "thumbnail_rights": picture.rights,
            "thumbnail_is_open": picture.is_open,
        }
    return {"has_image": False}


def catalogue_record(doc: Json) -> Json:
    record: Json = next(
        (
            node
            for node in doc.get("subject_of", [])
            if node["_label"] == pages.RECORD_LABEL
        ),
        {},
    )
    statements = record.get("referred_to_by", [])
    links = [
        link["id"]
        for page in record.get("digitally_carried_by", [])
        for link in page.get("access_point", [])
    ]
    modified = content(statements, pages.MODIFIED_LABEL) or ""
    source = doc["equivalent"][0]["id"].removesuffix("#")
    credit = DEFAULT_CREDIT if source.startswith(MUSEUM_URI) else MADE_UP_CREDIT
    return {
        "url": links[0] if links else source,
        # An engine refuses a whole document over one bad date.
        "modified": modified
        if len(modified) == 10 and dates.bounds(modified)
        else None,
        "credit": content(statements, aat.RIGHTS_STATEMENT["_label"]) or credit,
    }
