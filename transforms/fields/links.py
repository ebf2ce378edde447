"""Links between records. What no Linked Art property holds goes in `attributed_by`."""

from dataclasses import dataclass
from typing import Any

from transforms.draft import Draft, joined_ids
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import is_plain_id
from transforms.model import Json

KEYS = frozenset({"id", "type", "title"})
# A narrative repeats the web page and first image of each of its objects.
MEMBER_KEYS = KEYS | {"_meta", "hasVersion"}
_CLASSES = {
    "object": "HumanMadeObject",
    "narrative": "Set",
    "collection": "Set",
    "place": "Place",
    "media": "VisualItem",
}
HAS_PART = "http://www.cidoc-crm.org/cidoc-crm/P46_is_composed_of"
HAS_MEMBER = "https://linked.art/ns/terms/has_member"


@dataclass(frozen=True)
class LinkField:
    """A field of a record that links to other records."""

    field: str
    entity: str
    relation: str
    """How a reader would name it."""
    direct: str = ""
    """The Linked Art property that holds it, if there is one."""
    assigned_property: str = ""
    """What the link is called when it goes into `attributed_by`."""


def add_links(
    draft: Draft, doc: Json, record: Json, links: tuple[LinkField, ...]
) -> None:
    for link in links:
        if link.field in record:
            for entry in _entries(draft, record[link.field], link.field):
                _add_link(draft, doc, entry, link)


def _entries(draft: Draft, value: Any, field: str) -> list[Json]:
    """One for each id, in order of id."""
    known = MEMBER_KEYS if field == "aggregates" else KEYS
    is_list = field != "collection"
    entries = draft.entries(value, field, known, "id", many=is_list)
    if len(entries) == 1 and is_plain_id(entries[0].get("id")):
        return entries
    singles = []
    for entry in entries:
        singles += _split_joined(draft, entry, field)
    return sorted(singles, key=_lowest_id_first)


def _split_joined(draft: Draft, entry: Json, field: str) -> list[Json]:
    """The museum can join several ids into one."""
    if entry.get("title"):
        # We could not tell which of the ids the title belongs to.
        return [entry]
    ids = joined_ids(entry.get("id"))
    if not ids:
        return [entry]
    draft.find("joined-ids", field + ".id", entry["id"])
    return [{"id": each, "type": entry.get("type")} for each in ids]


def _lowest_id_first(entry: Json) -> tuple[str, bytes]:
    return str(entry.get("id")), nodes.canonical(entry)


def _add_link(draft: Draft, doc: Json, entry: Json, link: LinkField) -> None:
    stated_type = draft.text(entry.get("type"), link.field + ".type").lower()
    entity = stated_type if stated_type in _CLASSES else link.entity
    target = draft.reference(entry, link.field, entity, _CLASSES[entity])
    if not target:
        return

    is_expected_class = target["type"] == _CLASSES[link.entity]
    if is_expected_class and link.direct:
        holds_only_one = link.direct == "part_of" and draft.options.part_of == "one"
        if not holds_only_one:
            nodes.add(doc, link.direct, target)
            return
        if "part_of" not in doc:
            doc["part_of"] = target
            return

    assigned_property = link.assigned_property if is_expected_class else ""
    node = nodes.assignment(link.relation, target, assigned_property)
    meta = entry.get("_meta")
    if isinstance(meta, dict):
        page = draft.text(meta.get("hasFormat"), link.field + "._meta")
        if page:
            node["referred_to_by"] = [nodes.statement(page, aat.NOTE)]
    nodes.add(doc, "attributed_by", node)
