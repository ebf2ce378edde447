"""The museum's "latitude,longitude" as a WKT point, which has longitude first."""

import re
from typing import Any

from transforms.draft import Draft
from transforms.gazetteer import Point

_NUMBER = r"\s*([-+]?[0-9]{1,3}(?:\.[0-9]+)?)\s*"
_PAIR = re.compile(f"{_NUMBER},{_NUMBER}")
_POINT = re.compile(rf"POINT\({_NUMBER} {_NUMBER}\)")


def point(draft: Draft, value: Any, field: str) -> tuple[str, bool]:
    """The WKT and True; or the source's text and False if it is no position on Earth."""
    text = draft.text(value, field)
    if (match := _PAIR.fullmatch(text)) and _on_earth(match[1], match[2]):
        return f"POINT({match[2]} {match[1]})", True
    if text:
        draft.find("bad-coordinates", field, text)
    return text, False


def position(text: str) -> Point | None:
    """From the museum's text."""
    return _on_earth(match[1], match[2]) if (match := _PAIR.fullmatch(text)) else None


def latitude_longitude(wkt: str) -> Point | None:
    return _on_earth(match[2], match[1]) if (match := _POINT.fullmatch(wkt)) else None


def _on_earth(latitude: str, longitude: str) -> Point | None:
    found = float(latitude), float(longitude)
    return found if abs(found[0]) <= 90 and abs(found[1]) <= 180 else None
