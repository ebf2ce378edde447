"""The museum's "latitude,longitude" as a WKT point, which has longitude first."""

import re
from typing import Any

from transforms.draft import Draft

_NUMBER = r"\s*([-+]?[0-9]{1,3}(?:\.[0-9]+)?)\s*"
_PAIR = re.compile(f"{_NUMBER},{_NUMBER}")
_POINT = re.compile(rf"POINT\({_NUMBER} {_NUMBER}\)")


def point(draft: Draft, value: Any, field: str) -> tuple[str, bool]:
    """The WKT and True; or the source's text and False if it is no position on Earth."""
    text = draft.text(value, field)
    match = _PAIR.fullmatch(text)
    if match and abs(float(match[1])) <= 90 and abs(float(match[2])) <= 180:
        return f"POINT({match[2]} {match[1]})", True
    if text:
        draft.find("bad-coordinates", field, text)
    return text, False


def latitude_longitude(wkt: str) -> tuple[float, float] | None:
    match = _POINT.fullmatch(wkt)
    if match and abs(float(match[2])) <= 90 and abs(float(match[1])) <= 180:
        return float(match[2]), float(match[1])
    return None
