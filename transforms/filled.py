"""Which fields of a source record are filled: that is, say something.

A field can be present and say nothing, as a maker does that has a role but no id and
no name. Only the fields named here are looked at, so no key of a record's own is ever
returned.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from transforms.model import Json

# Raise this whenever a record would give other fields. Stored records are then counted
# again.
FILLED_VERSION = 1

_MARKUP = re.compile(r"<[^<>]*>|&nbsp;")
_DIGIT = re.compile(r"[0-9]")


class Field(NamedTuple):
    label: str
    """What a reader calls it, in the plural."""
    is_filled: Callable[[Any], bool]


def _is_value(value: Any) -> bool:
    """Whether it is text or a number, or a list that holds one."""
    if type(value) is str:
        return value.strip() != ""
    if type(value) is list:
        return any(_is_value(item) for item in value if type(item) is not list)
    return type(value) in (int, float)


def _entries_with(*keys: str) -> Callable[[Any], bool]:
    """The test of a field that needs an entry with a value under one of these keys.

    As in the mapping, one entry may stand for a list, and a bare value for an entry.
    """

    def is_filled(value: Any) -> bool:
        entries = value if type(value) is list else (value,)
        for entry in entries:
            if type(entry) is dict:
                for key in keys:
                    if key in entry and _is_value(entry[key]):
                        return True
            elif _is_value(entry):
                return True
        return False

    return is_filled


_has_text = _entries_with("title")
_has_reference = _entries_with("id", "title")
_has_place = _entries_with("id", "title", "geo")
_has_date = _entries_with("title", "startDate", "endDate")
_has_measure = _entries_with("length", "height", "width", "depth", "diameter", "weight")
_has_web_link = _entries_with("identifier", "title")
_has_file = _entries_with("identifier")
_has_id = _entries_with("id")
_has_details = _entries_with("modified", "issued", "hasFormat", "copyright", "licence")


def _has_image(value: Any) -> bool:
    if _has_id(value):
        return True
    images = value if type(value) is list else [value]
    return any(_image_has_file(image) for image in images if type(image) is dict)


def _image_has_file(image: Json) -> bool:
    if _has_file(image.get("hasVersion")):
        return True
    # The identifier is a banner's one file, or else the address of a media record.
    address = image.get("identifier")
    return _is_value(address) and not str(address).endswith("/media/#")


def _has_rich_text(value: Any) -> bool:
    if type(value) is str:
        return _is_value(_MARKUP.sub("", value))
    return _has_text(value)


def _has_coordinates(value: Any) -> bool:
    if type(value) is str:
        return _DIGIT.search(value) is not None
    return _has_text(value)


KNOWN_FIELDS = {
    "object": {
        "title": Field("titles", _has_text),
        "identifier": Field("accession numbers", _has_text),
        "additionalType": Field("types", _has_text),
        "collection": Field("collections", _has_reference),
        "medium": Field("materials", _has_text),
        "extent": Field("measurements", _has_measure),
        "description": Field("descriptions", _has_text),
        "physicalDescription": Field("physical descriptions", _has_text),
        "significanceStatement": Field("statements of significance", _has_text),
        "educationalSignificance": Field("educational notes", _has_text),
        "acknowledgement": Field("credit lines", _has_text),
        "source": Field("loan notes", _has_text),
        "location": Field("galleries", _has_text),
        "creator": Field("makers", _has_reference),
        "contributor": Field("associated parties", _has_reference),
        "spatial": Field("places", _has_place),
        "temporal": Field("dates", _has_date),
        "isPartOf": Field("parent objects", _has_reference),
        "hasPart": Field("parts", _has_reference),
        "relation": Field("related objects", _has_reference),
        "isAggregatedBy": Field("narratives", _has_reference),
        "seeAlso": Field("web links", _has_web_link),
        "hasVersion": Field("images", _has_image),
        "_meta": Field("record details", _has_details),
    },
    "narrative": {
        "title": Field("titles", _has_text),
        "additionalType": Field("types", _has_text),
        "description": Field("descriptions", _has_rich_text),
        "isPartOf": Field("parent narratives", _has_reference),
        "hasPart": Field("parts", _has_reference),
        "aggregates": Field("objects", _has_reference),
        "hasVersion": Field("images", _has_image),
        "_meta": Field("record details", _has_details),
    },
    "party": {
        "name": Field("names", _has_text),
        "title": Field("organisation names", _has_text),
        "givenName": Field("given names", _has_text),
        "middleName": Field("middle names", _has_text),
        "familyName": Field("family names", _has_text),
        "alternativeNames": Field("other names", _has_text),
        "gender": Field("genders", _has_text),
    },
    "place": {
        "title": Field("names", _has_text),
        "geo": Field("coordinates", _has_coordinates),
    },
    "collection": {"title": Field("titles", _has_text)},
    "media": {
        "title": Field("titles", _has_text),
        "additionalType": Field("types", _has_text),
        "isVersionOf": Field("objects", _has_reference),
        "rights": Field("licences", _has_text),
        "rightsTitle": Field("licence names", _has_text),
        "rightsReason": Field("notes on rights", _has_text),
        "hasVersion": Field("files", _has_file),
    },
}
RECORD_NAMES = {
    "object": "objects",
    "narrative": "narratives",
    "party": "parties",
    "place": "places",
    "collection": "collections",
    "media": "images",
}

# The fields that at least a fifth of the museum's objects are known to have, commonest
# first. We have no such figures for its other entities.
COMMON_FIELDS = {
    "object": (
        "title",
        "identifier",
        "additionalType",
        "physicalDescription",
        "collection",
        "medium",
        "extent",
        "spatial",
        "contributor",
        "significanceStatement",
        "temporal",
        "creator",
        "hasVersion",
    ),
}


def filled_fields(record: Json, entity: str) -> set[str]:
    """Those of the entity's known fields in which the record says something."""
    known = KNOWN_FIELDS[entity]
    present = record.keys() & known.keys()
    return {name for name in present if known[name].is_filled(record[name])}
