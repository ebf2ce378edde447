"""The museum's "latitude,longitude" as a WKT point, which has longitude first."""

import re
from typing import Any, NamedTuple

from transforms.draft import Draft
from transforms.gazetteer import Point

_NUMBER = r"\s*([-+]?[0-9]{1,3}(?:\.[0-9]+)?)\s*"
_PAIR = re.compile(f"{_NUMBER},{_NUMBER}")
_POINT = re.compile(rf"POINT\({_NUMBER} {_NUMBER}\)")


class Geo(NamedTuple):
    text: str
    """A WKT point, or the museum's own text if that is no position on Earth."""
    is_wkt: bool


def read_geo(draft: Draft, value: Any, field: str) -> Geo:
    text = draft.text(value, field)
    match = _PAIR.fullmatch(text)
    if match:
        latitude, longitude = match.groups()
        if _on_earth(latitude, longitude):
            return Geo(f"POINT({longitude} {latitude})", is_wkt=True)
    if text:
        draft.find("bad-coordinates", field, text)
    return Geo(text, is_wkt=False)


def position(text: str) -> Point | None:
    """From the museum's text."""
    match = _PAIR.fullmatch(text)
    if not match:
        return None
    latitude, longitude = match.groups()
    return _on_earth(latitude, longitude)


def latitude_longitude(wkt: str) -> Point | None:
    match = _POINT.fullmatch(wkt)
    if not match:
        return None
    longitude, latitude = match.groups()
    return _on_earth(latitude, longitude)


def _on_earth(latitude_text: str, longitude_text: str) -> Point | None:
    latitude = float(latitude_text)
    longitude = float(longitude_text)
    if abs(latitude) > 90 or abs(longitude) > 180:
        return None
    return latitude, longitude
