"""Flat search documents.

They are made from the Linked Art, so that an index says only what the snapshot says.
"""

from collections.abc import Iterable, Iterator

from transforms.fields import dates, pages
from transforms.fields.activities import name_of_target
from transforms.fields.roles import UNSURE_PARTY
from transforms.linked_art import aat
from transforms.linked_art.ids import kind_of, name_of
from transforms.model import (
    MADE_UP_CREDIT,
    MUSEUM_NAME,
    MUSEUM_URI,
    SEARCHED_KINDS,
    Json,
)
from transforms.spelling import is_placeholder
from transforms.views.claims import claims
from transforms.views.pictures import pictures
from transforms.views.place_fields import place_fields
from transforms.views.reading import (
    Lookup,
    access_points,
    content,
    date_text,
    ids,
    is_publication,
    labels,
    listed,
    making_of,
    plain_text,
    source_id,
    targets,
    with_todays_name,
)
from transforms.views.year_fields import years_of

# Raise this whenever a document would flatten differently. Every index is then loaded
# again.
SEARCH_VERSION = 8
KINDS = SEARCHED_KINDS
SINGLE_IDS = ("source_id", "collection_id")
ID_LISTS = (
    "maker_ids",
    "people_ids",
    "place_ids",
    "aat_ids",
    "broader_aat_ids",
    "geonames_ids",
    "within_geonames_ids",
)
FIELDS = (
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
    "coordinates",
    "year_first",
    "year_last",
    "collection",
    "gallery",
    "has_image",
    "thumbnail",
    "thumbnail_rights",
    "url",
    "modified",
    "credit",
    "broader_types",
    "within",
    "own_text",
    "dates",
    "has_title",
    "thumbnail_is_open",
    "year_spans",
    "galleries",
    "has_commercial_image",
    "claim_notes",
    "all_places",
    *SINGLE_IDS,
    *ID_LISTS,
    "measurements",
    "images",
)
DEFAULT_CREDIT = f"{MUSEUM_NAME}, CC BY-NC 4.0"
_NOT_PROSE = (aat.DIMENSIONS_STATEMENT, aat.MATERIALS_STATEMENT, aat.COORDINATES)


def search_document(doc: Json, base_uri: str, lookup: Lookup) -> Json:
    """Flattens a document of one of KINDS.

    `lookup` gives its visual work, events, terms and the records that it names, by id.
    """
    making = making_of(doc)
    rest = list(_other_activities(doc, lookup))
    activities = making + rest
    # A publication repeats entries that stand elsewhere too.
    unrepeated = [node for node in rest if not is_publication(node)]
    types = _types(doc, base_uri)
    texts = _texts(doc, activities)
    own_texts = [text for text, is_own in texts.items() if is_own]
    accession_number = content(doc["identified_by"], aat.ACCESSION_NUMBER["_label"])
    materials = doc.get("made_of", [])
    makers = _parties(making, lookup)
    people = _parties(unrepeated, lookup)
    collection = _collection(doc, base_uri, lookup)
    flat = {
        "id": doc["id"],
        "source_id": source_id(doc),
        "kind": kind_of(doc["id"]),
        "title": doc["_label"],
        "accession_number": accession_number,
        "text": "\n".join(texts),
        "own_text": "\n".join(own_texts),
        "dates": _date_texts(activities),
        "types": labels(types),
        "broader_types": labels(_broader(types, lookup)),
        "materials": labels(materials),
        "aat_ids": _in_aat(_equivalents(types + materials)),
        "broader_aat_ids": _in_aat(_broader(types + materials, lookup)),
        "measurements": _measurements(doc),
        "makers": labels(makers),
        "maker_ids": ids(makers),
        "people": labels(people),
        "people_ids": ids(people),
        "collection": next(iter(labels(collection)), None),
        "collection_id": next(iter(ids(collection)), None),
        "gallery": doc.get("current_location", {}).get("_label"),
        "galleries": _galleries(doc),
        "claim_notes": _notes(activities, lookup),
    }
    flat.update(place_fields(doc, activities, lookup))
    flat.update(_image_fields(doc))
    flat.update(catalogue_record(doc))
    flat.update(years_of(making, unrepeated, flat["modified"]))
    flat["has_title"] = _has_title(flat)
    return {field: flat[field] for field in FIELDS if flat.get(field) is not None}


def notes_on(uri: str, doc: Json, lookup: Lookup) -> list[str]:
    """The museum's notes on a record's claims about one party or place."""
    notes = []
    for activity in (*making_of(doc), *_other_activities(doc, lookup)):
        for role, target, texts in claims(activity):
            if target and texts and target.get("id") == uri:
                notes.append(": ".join(filter(None, (role, "; ".join(texts)))))
    return list(dict.fromkeys(notes))


def years(flat: Json) -> str:
    """A search document's years, for display."""
    first = flat.get("year_first", "")
    last = flat.get("year_last", "")
    if first == last:
        return str(first)
    if not last:
        return f"{first} or later"
    if not first:
        return f"{last} or earlier"
    return f"{first}\u2013{last}"


def _has_title(flat: Json) -> bool:
    """False for a placeholder, and for the title that the mapping falls back on."""
    what = ", ".join(flat["types"]) or flat["kind"].capitalize()
    number = flat["accession_number"] or name_of(flat["id"])
    if flat["title"] == f"{what} {number}":
        return False
    return not is_placeholder(flat["title"])


def _other_activities(doc: Json, lookup: Lookup) -> Iterator[Json]:
    """All but the production: the document's own, its visual work's, and its events."""
    for key in ("encountered_by", "used_for", "modified_by", "attributed_by"):
        yield from doc.get(key, [])
    for link in doc.get("shows", []):
        work = lookup(link["id"]) or {}
        yield from work.get("attributed_by", [])
        yield from work.get("used_for", [])
    for link in targets(doc.get("attributed_by", []), "Event"):
        event = lookup(link["id"])
        if event:
            yield event


def _types(doc: Json, base_uri: str) -> list[Json]:
    prefixes = (base_uri + "concept/type-", base_uri + "concept/narrative-")
    concepts = doc.get("classified_as", [])
    return [concept for concept in concepts if concept["id"].startswith(prefixes)]


def _broader(concepts: list[Json], lookup: Lookup) -> Iterator[Json]:
    for link in concepts:
        concept = lookup(link["id"]) or {}
        yield from concept.get("broader", ())


def _equivalents(concepts: list[Json]) -> list[Json]:
    return [link for concept in concepts for link in concept.get("equivalent", ())]


def _in_aat(links: Iterable[Json]) -> list[str]:
    return [uri for uri in ids(links) if "vocab.getty.edu/aat/" in uri]


def _parties(activities: list[Json], lookup: Lookup) -> list[Json]:
    links = targets(activities, "Person", "Group")
    return [with_todays_name(link, lookup) for link in links]


def _collection(doc: Json, base_uri: str, lookup: Lookup) -> list[Json]:
    """A list of one, or of none."""
    prefix = base_uri + "collection/"
    links = [link for link in doc.get("member_of", []) if link["id"].startswith(prefix)]
    return [with_todays_name(link, lookup) for link in links[:1]]


def _measurements(doc: Json) -> str | None:
    texts = [
        statement["content"]
        for statement in doc.get("referred_to_by", ())
        if statement["classified_as"][0] == aat.DIMENSIONS_STATEMENT
    ]
    return "\n".join(texts) or None


def _galleries(doc: Json) -> list[str]:
    """`current_location` holds the first by name, and assignments hold the rest."""
    galleries = list(listed(doc, "current_location"))
    for node in doc.get("attributed_by", ()):
        if node.get("assigned_property") == "current_location":
            galleries += node["assigned"]
    return sorted({gallery["_label"] for gallery in galleries})


def _texts(doc: Json, activities: list[Json]) -> dict[str, bool]:
    """Each piece of prose, and whether it is about this record alone."""
    texts = dict.fromkeys(_other_names(doc), True)
    statements = []
    for node in (doc, *activities):
        statements += node.get("referred_to_by", ())
    statements += targets(activities, "LinguisticObject")
    for statement in statements:
        kind = statement["classified_as"][0]
        if kind in _NOT_PROSE or statement["content"] == UNSURE_PARTY["content"]:
            continue
        if is_placeholder(statement["content"]):
            continue
        # A significance statement is shared by a whole collection.
        is_own = kind != aat.SIGNIFICANCE
        texts.setdefault(plain_text(statement), is_own)
    return texts


def _notes(activities: list[Json], lookup: Lookup) -> list[str]:
    """Each with its claim, since the lists of makers, places and dates have no room."""
    notes = []
    for activity in activities:
        if "referred_to_by" not in activity:
            continue
        for role, target, texts in claims(activity):
            if target and texts:
                name = name_of_target(with_todays_name(target, lookup))
                claim = ": ".join(filter(None, (role, name)))
                notes.append(f"{claim} ({'; '.join(texts)})")
    return list(dict.fromkeys(notes))


def _other_names(doc: Json) -> Iterator[str]:
    """Alternative names, and any parts of the name that the label lacks."""
    for name in doc["identified_by"]:
        if aat.ALTERNATE_NAME in name["classified_as"]:
            yield name["content"]
    primary_name = doc["identified_by"][0]
    for part in primary_name.get("part", []):
        if part["content"] not in doc["_label"]:
            yield part["content"]


def _date_texts(activities: list[Json]) -> list[str]:
    texts = [date_text(span) for span in targets(activities, "TimeSpan")]
    return [text for text in dict.fromkeys(texts) if text]


def _image_fields(doc: Json) -> Json:
    published = [picture for picture in pictures(doc) if picture.files]
    if not published:
        return {"has_image": False, "has_commercial_image": False, "images": []}
    preferred = published[0]
    return {
        "has_image": True,
        "images": [picture.address("large", "preview") for picture in published],
        "thumbnail": preferred.address("thumb", "preview"),
        "thumbnail_rights": preferred.rights,
        "thumbnail_is_open": preferred.is_open,
        "has_commercial_image": any(picture.is_commercial for picture in published),
    }


def catalogue_record(doc: Json) -> Json:
    """The `url`, `modified` and `credit` of the museum's record."""
    nodes = doc.get("subject_of", [])
    records = [node for node in nodes if node["_label"] == pages.RECORD_LABEL]
    record = records[0] if records else {}
    statements = record.get("referred_to_by", [])
    addresses = access_points(record)
    source = doc["equivalent"][0]["id"].removesuffix("#")

    modified = content(statements, pages.MODIFIED_LABEL) or ""
    # An engine refuses a whole document over one bad date.
    is_a_day = len(modified) == len("YYYY-MM-DD") and dates.bounds(modified)

    credit = content(statements, aat.RIGHTS_STATEMENT["_label"])
    if not credit:
        credit = DEFAULT_CREDIT if source.startswith(MUSEUM_URI) else MADE_UP_CREDIT
    return {
        "url": addresses[0].removesuffix(pages.AS_JSON) if addresses else source,
        "modified": modified if is_a_day else None,
        "credit": credit,
    }
