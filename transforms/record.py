"""The way in: one record of any entity to its documents."""

from collections.abc import Callable
from typing import Any

from transforms.draft import Draft
from transforms.entities import media, objects, parties, places, sets
from transforms.linked_art.ids import MAX_ID_LENGTH, record_id
from transforms.model import ENTITIES, Json, Mapped, RecordRejected
from transforms.rules import Options

_MAPPERS: dict[str, tuple[Callable[[Draft, Json], Json], frozenset[str]]] = {
    "object": (objects.map_object, objects.FIELDS),
    "narrative": (sets.map_narrative, sets.NARRATIVE_FIELDS),
    "party": (parties.map_party, parties.FIELDS),
    "place": (places.map_place, places.FIELDS),
    "collection": (sets.map_collection, sets.COLLECTION_FIELDS),
    "media": (media.map_media, media.FIELDS),
}
FIELDS = {entity: fields | {"id", "type"} for entity, (_, fields) in _MAPPERS.items()}


def is_tombstone(record: Json) -> bool:
    meta = record.get("_meta")
    return isinstance(meta, dict) and meta.get("statusCode") in ("410", 410)


def map_record(record: Any, options: Options, entity: str | None = None) -> Mapped:
    """Maps a record as `entity`, or as its own `type` says. Raises RecordRejected."""
    if not isinstance(record, dict):
        raise RecordRejected("a record must be a JSON object")
    source_id = record_id(record.get("id"))
    if source_id is None:
        raise RecordRejected(
            f"the record needs an id: a number, or text of up to {MAX_ID_LENGTH} characters"
        )
    named = record.get("type")
    named = named.strip().lower() if isinstance(named, str) else named
    entity = entity or named
    if not isinstance(entity, str) or entity not in _MAPPERS:
        raise RecordRejected(
            f"the type of record {source_id} is not one of {', '.join(ENTITIES)}"
        )
    if is_tombstone(record):
        return Mapped([], {}, set(), [])
    draft = Draft(entity, source_id, options)
    if not FIELDS[entity].issuperset(record):
        draft.find_unknown_keys(record, FIELDS[entity])
    if named and named != entity:
        draft.find("unknown-value", "type", record["type"])
    doc = _MAPPERS[entity][0](draft, record)
    return Mapped(
        [doc, *draft.derived], draft.shared, draft.places, sorted(draft.findings)
    )
