"""The small structures that every Linked Art document is built from."""

from collections.abc import Iterable
from typing import Any

import orjson

from transforms.compact import compact
from transforms.linked_art import aat
from transforms.model import Json

CONTEXT = "https://linked.art/ns/v1/linked-art.json"
# Up to this many, the spare room in orjson's bytes is not worth a copy.
_FEW = 100
_UNLINKED_NAME = "Name with no link"


def document(uri: str, of_class: str, label: str) -> Json:
    return {
        "@context": CONTEXT,
        "id": uri,
        "type": of_class,
        "_label": label,
        "identified_by": [name(label, aat.PRIMARY_NAME)],
    }


def reference_to(target: Json) -> Json:
    return {"id": target["id"], "type": target["type"], "_label": target["_label"]}


def name(content: str, kind: Json) -> Json:
    return {"type": "Name", "classified_as": [kind], "content": content}


def identifier(content: str, kind: Json) -> Json:
    return {"type": "Identifier", "classified_as": [kind], "content": content}


def statement(content: str, kind: Json = aat.NOTE) -> Json:
    return {"type": "LinguisticObject", "classified_as": [kind], "content": content}


def unlinked_name(content: str) -> Json:
    """A reference must have an id, so a name with none can only be a note."""
    return {**statement(content), "_label": _UNLINKED_NAME}


def is_unlinked_name(node: Json) -> bool:
    return "content" in node and node.get("_label") == _UNLINKED_NAME


def titled(node: Json, title: str) -> Json:
    return {**node, "identified_by": [name(title, aat.DISPLAY_NAME)]}


def assignment(relation: str, target: Json, assigned_property: str = "") -> Json:
    """A relation that Linked Art has no property for, or only a single-valued one."""
    node = {
        "type": "AttributeAssignment",
        "identified_by": [name(relation, aat.DISPLAY_NAME)],
        "assigned": [target],
    }
    if assigned_property:
        node["assigned_property"] = assigned_property
    return node


def add(node: Json, key: str, item: Json) -> None:
    if key in node:
        node[key].append(item)
    else:
        node[key] = [item]


def canonical(value: Any) -> bytes:
    return compact(orjson.dumps(value, option=orjson.OPT_SORT_KEYS))


def settled(items: list[Json]) -> list[Json]:
    """Sorted and distinct, for a list whose order means nothing.

    The museum's own order shifts, which would look like a change to the document.
    """
    if len(items) < 2:
        return items
    if len(items) <= _FEW:
        by_json = {orjson.dumps(item): item for item in items}
    else:
        by_json = {compact(orjson.dumps(item)): item for item in items}
    return [by_json[as_json] for as_json in sorted(by_json)]


def settle(node: Json, keys: Iterable[str]) -> None:
    for key in keys:
        if key in node and len(node[key]) > 1:
            node[key] = settled(node[key])
