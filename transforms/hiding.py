"""Which records a record names, and the record without those that are hidden.

Both work on the museum's own record, before it is mapped. So nothing of a hidden
reference can reach a document or a finding.
"""

from collections.abc import Callable, Iterator, Set
from typing import Any, NamedTuple

from transforms.draft import joined_ids
from transforms.fields.images import is_open
from transforms.linked_art.ids import is_plain_id, record_id, record_path
from transforms.model import ENTITIES, Json

# Each field that names other records, and their entity unless an entry says otherwise.
_REFERENCES = {
    "object": {
        "collection": "collection",
        "creator": "party",
        "contributor": "party",
        "spatial": "place",
        "isPartOf": "object",
        "hasPart": "object",
        "relation": "object",
        "isAggregatedBy": "narrative",
        "hasVersion": "media",
    },
    "narrative": {
        "isPartOf": "narrative",
        "hasPart": "narrative",
        "aggregates": "object",
        "hasVersion": "media",
    },
    "media": {"isVersionOf": "object"},
}


class Hidden(NamedTuple):
    """Both hold paths, such as "object/7"."""

    records: Set[str] = frozenset()
    """No reference to these stays."""
    images: Set[str] = frozenset()
    """These media records may be named, but their files have no address."""


def named_records(record: Json, entity: str) -> set[str]:
    names: set[str] = set()
    for field, default in _REFERENCES.get(entity, {}).items():
        if field in record:
            for entry in _entries(record[field]):
                names.update(_paths(entry, default))
    return names


def open_images(record: Json, entity: str) -> set[str]:
    """The media records to which it gives an open licence. That may be itself."""
    if entity == "media":
        images = [record]
    elif entity in _REFERENCES:
        images = _entries(record.get("hasVersion"))
    else:
        images = []
    paths: set[str] = set()
    for image in images:
        if _has_open_rights(image):
            paths.update(_paths(image, "media"))
    return paths


def without(record: Json, entity: str, hidden: Hidden) -> Json:
    record = dict(record)
    if entity == "media":
        is_closed = not hidden.images.isdisjoint(_paths(record, "media"))
        if is_closed:
            record = _without_addresses(record)
        if is_closed or hidden.records:
            # That may be the title of a hidden object which the image showed.
            record.pop("title", None)
    for field, default in _REFERENCES.get(entity, {}).items():
        if field in record and _names_any(record[field], default, hidden):
            kept = list(_visible(_entries(record[field]), default, hidden))
            if not kept:
                del record[field]
            elif isinstance(record[field], list):
                record[field] = kept
            else:
                (record[field],) = kept
    return record


def without_closed_addresses(
    record: Json, entity: str, is_open_in_media: Callable[[str], bool | None]
) -> Json:
    """For a record that is shown as it is. The mapping leaves these out by itself.

    `is_open_in_media` is None for the path of an image with no record of its own.
    """
    if entity == "media":
        return record if _has_open_rights(record) else _without_addresses(record)

    def close_own(image: Json) -> Json:
        verdicts = map(is_open_in_media, _paths(image, "media"))
        is_open = _has_open_rights(image) and False not in verdicts
        return image if is_open else _without_addresses(image)

    def close_repeated(image: Json) -> Json:
        """Its owner may have closed it since, which only the media record shows."""
        is_known = any(map(is_open_in_media, _paths(image, "media")))
        return close_own(image) if is_known else _without_addresses(image)

    def close_in_reference(entry: Json) -> Json:
        return _with_each(entry, "hasVersion", close_repeated)

    for field in _REFERENCES.get(entity, {}):
        change = close_own if field == "hasVersion" else close_in_reference
        record = _with_each(record, field, change)
    return record


def _with_each(record: Json, field: str, change: Callable[[Json], Json]) -> Json:
    if field not in record:
        return record
    entries = _entries(record[field])
    changed = [change(entry) if type(entry) is dict else entry for entry in entries]
    return record | {field: changed if type(record[field]) is list else changed[0]}


def _names_any(value: Any, default: str, hidden: Hidden) -> bool:
    paths = {path for entry in _entries(value) for path in _paths(entry, default)}
    return not (paths.isdisjoint(hidden.records) and paths.isdisjoint(hidden.images))


def _visible(entries: list[Any], default: str, hidden: Hidden) -> Iterator[Any]:
    for entry in entries:
        paths = _paths(entry, default)
        others = [paths[path] for path in paths if path not in hidden.records]
        if len(others) < len(paths):
            # Of several joined ids, nothing says which the rest of the entry is about.
            if others:
                yield {"id": ", ".join(others)}
        elif isinstance(entry, dict) and not hidden.images.isdisjoint(paths):
            yield _without_addresses(entry)
        else:
            yield entry


def _without_addresses(image: Json) -> Json:
    image = dict(image)
    # The identifier is the address of the media record, or else of a single file.
    if not str(image.get("identifier")).endswith(f"/media/{image.get('id')}#"):
        image.pop("identifier", None)
    if "hasVersion" in image:
        files = [each for each in _entries(image["hasVersion"]) if type(each) is dict]
        image["hasVersion"] = [
            {key: value for key, value in file.items() if key in ("type", "version")}
            for file in files
        ]
    return image


def _entries(value: Any) -> list[Any]:
    """As in the mapping, one entry may stand for a list."""
    return value if type(value) is list else [value]


def _paths(entry: Any, default: str) -> dict[str, str]:
    """The id at each path. A bare value is an id, and the museum may join several."""
    given = entry
    entity = default
    if type(entry) is dict:
        given = entry.get("id")
        stated = str(entry.get("type")).strip().lower()
        if stated in ENTITIES:
            entity = stated
    if is_plain_id(given):
        return {f"{entity}/{given}": given}
    ids = joined_ids(given) or [record_id(given) or ""]
    return {record_path(entity, each): each for each in ids if each}


def _has_open_rights(image: Any) -> bool:
    rights = image.get("rights") if type(image) is dict else None
    if not rights:
        return False
    text = ";".join(map(str, _entries(rights)))
    pieces = [piece.strip() for piece in text.split(";")]
    return is_open([piece for piece in pieces if piece])
