"""Measurements.

A Dimension needs a number and one known unit. The statement beside them holds
everything.
"""

import re
from typing import Any

from transforms.draft import Draft
from transforms.fields import terms
from transforms.linked_art import aat, nodes
from transforms.model import Json


def _unit(aat_id: int, label: str) -> Json:
    return aat.term(aat_id, label, of_class="MeasurementUnit")


_MEASURES = {
    "unitText": {
        "length": aat.term(300055645, "Length"),
        "height": aat.term(300055644, "Height"),
        "width": aat.term(300055647, "Width"),
        "depth": aat.term(300072633, "Depth"),
        "diameter": aat.term(300055624, "Diameter"),
    },
    "unitTextWeight": {"weight": aat.term(300056240, "Weight")},
}
# None marks a unit for which we have seen no AAT id. It gets a document of its own.
_UNITS: dict[str, dict[str, Json | None]] = {
    "unitText": {
        "mm": _unit(300379097, "millimeters"),
        "cm": _unit(300379098, "centimeters"),
        "m": _unit(300379099, "meters"),
    },
    "unitTextWeight": {
        "g": _unit(300379225, "grams"),
        "kg": _unit(300379226, "kilograms"),
        "lb": _unit(300379254, "pounds"),
        "oz": _unit(300379229, "ounces"),
        "tonne": None,
    },
}
KEYS = frozenset({"type", "description", *_MEASURES, *_MEASURES["unitText"], "weight"})
_DECIMAL = re.compile(r"[0-9]{1,15}(\.[0-9]+)?")
# Outside these, JSON has an exponent in place of the point, and no object measures so.
_SMALLEST = 1e-4
_LARGEST = 1e15


def add_dimensions(draft: Draft, doc: Json, value: Any) -> None:
    extents = draft.entries(value, "extent", KEYS, "description", many=False)
    if len(extents) > 1:
        extents.sort(key=nodes.canonical)
    for extent in extents:
        texts = [draft.text(extent.get("description"), "extent")]
        texts += _add_measures(draft, doc, extent, "unitText")
        if "weight" in extent or "unitTextWeight" in extent:
            texts += _add_measures(draft, doc, extent, "unitTextWeight")
        text = "; ".join(filter(None, texts))
        if text:
            statement = nodes.statement(text, aat.DIMENSIONS_STATEMENT)
            nodes.add(doc, "referred_to_by", statement)


def _add_measures(draft: Draft, doc: Json, extent: Json, unit_field: str) -> list[str]:
    """Adds the measures that share one unit, and returns their text."""
    unit_text = draft.text(extent.get(unit_field), "extent." + unit_field)
    kinds = _MEASURES[unit_field]
    measures = {}
    for key in kinds:
        if key in extent:
            text = draft.text(extent[key], "extent." + key)
            if text:
                measures[key] = text
    if not measures:
        return [f"Unit: {_either(unit_text)}"] if unit_text else []

    unit = _known_unit(draft, unit_text, unit_field)
    labels = []
    for key, text in measures.items():
        kind = kinds[key]
        label = f"{kind['_label']}: {_either(text)} {_either(unit_text)}".rstrip()
        labels.append(label)
        number = _number(extent[key], text)
        if number is None:
            draft.find("bad-measurement", "extent." + key, text)
        elif unit is not None:
            node = {
                "type": "Dimension",
                "_label": label,
                "classified_as": [kind],
                "value": number,
                "unit": unit,
            }
            nodes.add(doc, "dimension", node)
    return labels


def _either(joined: str) -> str:
    """The museum's "mm; cm". In our statement a semicolon would end the measure."""
    if ";" not in joined:
        return joined
    pieces = [piece.strip() for piece in joined.split(";")]
    distinct = {piece.lower(): piece for piece in pieces if piece}
    return " or ".join(distinct.values()) or joined


def _known_unit(draft: Draft, text: str, field: str) -> Json | None:
    units = _UNITS[field]
    if units.get(text):
        return units[text]
    symbol, *other_symbols = {piece.strip() for piece in text.lower().split(";")}
    if other_symbols or symbol not in units:
        code = "unknown-unit" if text else "missing-unit"
        draft.find(code, "extent." + field, text)
        return None
    if ";" in text:
        draft.find("joined-values", "extent." + field, text)
    return units[symbol] or terms.concept(draft, "unit", symbol)


def _number(value: Any, text: str) -> float | None:
    """Always a float, since a loader may take its type from the first value."""
    if type(value) not in (int, float) and not _DECIMAL.fullmatch(text):
        return None
    number = float(text)
    if number == 0:
        return 0.0
    return number if _SMALLEST <= number < _LARGEST else None
