"""The way in: one record of any entity to its documents."""

from collections.abc import Callable
from typing import Any, NamedTuple

from transforms.draft import Draft
from transforms.entities import media, objects, parties, places, sets
from transforms.linked_art.ids import MAX_ID_LENGTH, record_id
from transforms.model import ENTITIES, Json, Mapped, RecordRejected
from transforms.rules import Options


class _Mapper(NamedTuple):
    make_document: Callable[[Draft, Json], Json]
    fields: frozenset[str]


_MAPPERS = {
    "object": _Mapper(objects.map_object, objects.FIELDS),
    "narrative": _Mapper(sets.map_narrative, sets.NARRATIVE_FIELDS),
    "party": _Mapper(parties.map_party, parties.FIELDS),
    "place": _Mapper(places.map_place, places.FIELDS),
    "collection": _Mapper(sets.map_collection, sets.COLLECTION_FIELDS),
    "media": _Mapper(media.map_media, media.FIELDS),
}
FIELDS = {entity: mapper.fields | {"id", "type"} for entity, mapper in _MAPPERS.items()}
_KEYS_OF_AN_EMPTY_RECORD = {"type", "additionalType", "_meta"}


def is_tombstone(record: Json) -> bool:
    meta = record.get("_meta")
    return isinstance(meta, dict) and meta.get("statusCode") in ("410", 410)


def is_empty(record: Any) -> bool:
    """The museum's loader leaves such a record for what it does not publish."""
    if not isinstance(record, dict) or record.get("id") != "":
        return False
    return not any(record[key] for key in record.keys() - _KEYS_OF_AN_EMPTY_RECORD)


def map_record(record: Any, options: Options, entity: str | None = None) -> Mapped:
    """Maps a record as `entity`, or as its own `type` says. Raises RecordRejected."""
    if not isinstance(record, dict):
        raise RecordRejected("a record must be a JSON object")
    source_id = record_id(record.get("id"))
    if source_id is None:
        raise RecordRejected(
            "the record needs an id: a number, "
            f"or text of up to {MAX_ID_LENGTH} characters"
        )
    stated_type = record.get("type")
    if isinstance(stated_type, str):
        stated_type = stated_type.strip().lower()
    entity = entity or stated_type
    if not isinstance(entity, str) or entity not in _MAPPERS:
        raise RecordRejected(
            f"the type of record {source_id} is not one of {', '.join(ENTITIES)}"
        )
    if is_tombstone(record):
        return Mapped(own=[], shared={}, findings=[])

    draft = Draft(entity, source_id, options)
    if not FIELDS[entity].issuperset(record):
        draft.find_unknown_keys(record, FIELDS[entity])
    if stated_type and stated_type != entity:
        draft.find("unknown-value", "type", record["type"])
    doc = _MAPPERS[entity].make_document(draft, record)
    return Mapped(
        own=[doc, *draft.derived],
        shared=draft.shared,
        findings=sorted(draft.findings),
    )
